"""Fails unless each extension is the sanitized build in the given folder, and an overread shows."""

import importlib
import runpy
import subprocess
import sys
from pathlib import Path

# The buffer claims one byte more than it has, and the frame's checksum ends in that byte.
OVERREAD = """
import array, ctypes
from tapewire_codecs import szse_binary
frame = szse_binary.encode(szse_binary.Heartbeat())
short = array.array("B", list(frame[:-1]))
szse_binary.decode((ctypes.c_char * len(frame)).from_address(short.buffer_info()[0]))
"""

for module in runpy.run_path(str(Path(__file__).parents[2] / "setup.py"))["MODULES"].values():
    path = Path(importlib.import_module(module).__file__).resolve()
    if not path.is_relative_to(Path(sys.argv[1]).resolve()):
        sys.exit(f"{path} was loaded in place of the sanitized build")
    for symbol in ("__asan_report_", "__ubsan_handle_", "__sanitizer_cov_"):
        if symbol.encode() not in path.read_bytes():
            sys.exit(f"{path} never calls {symbol}*")
    print(f"sanitized: {path}")

report = subprocess.run([sys.executable, "-c", OVERREAD], capture_output=True, text=True).stderr
if "heap-buffer-overflow" not in report:
    sys.exit(f"the engine read past a buffer, and no sanitizer saw it\n{report}")
