import pytest

from tapewire._core.protocols import find_codec, shipped_protocols


@pytest.fixture(params=["engine", "reference"])
def either_codec(request, monkeypatch):
    """Run a test as installed with a compiler, and as installed without one."""
    assert find_codec("szse_binary").engine, "the C engine is not built"
    if request.param == "reference":
        for codec in map(find_codec, shipped_protocols()):
            monkeypatch.setattr(codec, "engine", None)
            monkeypatch.setattr(codec, "_by_charset", {})
