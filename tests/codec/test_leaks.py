"""The short form of benchmarks/leaks.py, in a process that nothing else disturbs."""

import os
import subprocess
import sys

from helpers import ROOT

# Each keeps one thing for a round of work: an object, a reference, or raw memory.
PLANTED = """
import ctypes, leaks
samples = [leaks.sample("every_binary")]
for leak in (
    lambda: ctypes.pythonapi.Py_IncRef(ctypes.py_object(object())),
    lambda: ctypes.pythonapi.Py_IncRef(ctypes.py_object(samples[0].bad[0])),
    lambda: ctypes.pythonapi.PyMem_RawMalloc(256),
):
    leaks.measure(leaks.Job("planted", lambda sample: [leak(), 1][1], samples, 5000))
"""


def output_of(*arguments):
    paths = os.pathsep.join([str(ROOT / "benchmarks"), os.environ.get("PYTHONPATH", "")])
    command, variables = [sys.executable, *arguments], os.environ | {"PYTHONPATH": paths}
    result = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_references_and_memory_stay_level():
    assert output_of(ROOT / "benchmarks/leaks.py", "--messages", "20000").count("level") == 20


def test_each_kind_of_leak_would_show():
    assert output_of("-c", PLANTED).count("LEAKS") == 3
