import compileall
import os
import signal
import sys

import pytest
from hypothesis import HealthCheck, settings

from helpers import NO_OUTSIDE_DATA, OUTSIDE_DATA, ROOT

settings.register_profile(
    "quick",
    max_examples=int(os.environ.get("TAPEWIRE_EXAMPLES", "15")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

# A background job or nohup ignores these, and the commands that the tests interrupt would too.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)


def pytest_configure(config):
    # Under PYTHONDONTWRITEBYTECODE each of the tests' many processes would compile these again.
    if sys.dont_write_bytecode and not hasattr(config, "workerinput"):
        for folder in ("runtime", "tools", "codegen", "generated/tapewire_codecs"):
            compileall.compile_dir(ROOT / folder, quiet=2)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return fail_if_skipped((yield))


def fail_if_skipped(report):
    """In CI only one skip is allowed: for outside data, in a clone that has none beside it."""
    if report.skipped and os.environ.get("CI"):
        if NO_OUTSIDE_DATA in str(report.longrepr) and not OUTSIDE_DATA.exists():
            return report
        report.outcome = "failed"
        report.longrepr = f"a skipped test fails in CI: {report.longrepr}"
    return report
