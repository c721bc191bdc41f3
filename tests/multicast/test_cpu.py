import os
import threading

import pytest

from tapewire import UsageError
from tapewire._core.cpu import check_cpu, start_pinned

ALLOWED = os.sched_getaffinity(0)


@pytest.mark.parametrize(("cpu_id", "mask"), [(max(ALLOWED), {max(ALLOWED)}), (-1, ALLOWED)])
def test_only_the_new_thread_is_pinned(cpu_id, mask):
    seen = []
    start_pinned(lambda: seen.append(os.sched_getaffinity(0)), cpu_id, name="pinned").join()
    assert seen == [mask]
    assert os.sched_getaffinity(0) == ALLOWED


@pytest.mark.parametrize("cpu_id", [-2, 99_999, 1 << 70, "1", True, None])
def test_a_bad_cpu_is_refused_by_name(cpu_id):
    before = set(threading.enumerate())
    with pytest.raises(UsageError, match=r"rx_cpu_id .*-1"):
        check_cpu(cpu_id, option="rx_cpu_id")
    assert set(threading.enumerate()) <= before
