from array import array

def gather(
    buffer: bytes,
    at: int,
    pcapng: bool,
    big_endian: bool,
    interfaces: array[int],
    routes: dict[bytes, int],
    positions: array[int],
    data: bytearray,
    columns: array[int],
    counters: array[int],
    /,
) -> int: ...
def run_end(flows: memoryview, first: int, lanes: array[int], /) -> int: ...
def align(
    data: bytes,
    ends: memoryview,
    times: memoryview,
    flows: memoryview,
    packets: memoryview,
    first: int,
    last: int,
    length: tuple[int, int, int, bool],
    states: dict[int, tuple[bytes, int, int]],
    /,
) -> tuple[bytes, bytes, int]: ...
