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
