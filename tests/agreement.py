"""Holding the engine to the reference codec, on any bytes."""

from tapewire import DecodeError
from tapewire._core.checksums import CHECKSUMS, sum8


def reference_outcome(codec, data, datagram):
    """The first frame's size and message; a size of -1 if no frame can start there."""
    try:
        size = codec.reference.frame_size(memoryview(data), datagram=datagram)
    except DecodeError:
        return -1, None
    try:
        return size, codec.reference.decode(data[:size]) if 0 < size <= len(data) else None
    except DecodeError as error:
        assert 0 <= error.offset <= size, error
        return size, None


def assert_engine_agrees(codec, data, datagram=False, *, buffer=None):
    """Both take the first frame, with the same values, or both refuse it. Gives the message.

    `buffer` is a copy of the data for the engine to read.
    """
    buffer = data if buffer is None else buffer
    size, expected = reference_outcome(codec, data, datagram)
    assert codec.engine.frame_size(buffer, 0, len(data), datagram) == size, data
    messages, stop = codec.engine.decode_many(buffer, 0, len(data), datagram, 1)
    if expected is None:
        assert (messages, stop) == ([], 0), data
        return None
    assert stop == size, data
    assert exactly(messages[0]) == exactly(expected), data
    return expected


def exactly(value):
    """A form that tells True from 1, a member from its code and 1.0 from 1.00, and equates NaNs."""
    if hasattr(value, "__dataclass_fields__"):
        return type(value), [exactly(getattr(value, name)) for name in value.__dataclass_fields__]
    if isinstance(value, list | tuple):
        return type(value), [exactly(item) for item in value]
    return type(value), repr(value)


def resized(codec, frame):
    """Make the length in a binary header state the frame's size, if it can."""
    layout = codec.model.frame
    start, size, length = layout.length_offset, layout.length_size, len(frame) - layout.length_bias
    if not size or len(frame) < start + size or not 0 <= length < 256**size:
        return frame
    return frame[:start] + length.to_bytes(size, codec.model.byte_order) + frame[start + size :]


def resealed(codec, frame):
    """Put a damaged frame's checksum right (and its BodyLength), so that its body gets read."""
    model = codec.model
    if model.encoding == "tagvalue":
        body = frame[:-7].partition(b"\x01")[2].partition(b"\x01")[2]
        head = b"8=%b\x019=%d\x01%b" % (model.frame.begin_string.encode(), len(body), body)
        return head + b"10=%03d\x01" % sum8(head)
    sealed, end = bytearray(frame), len(frame) - model.frame.trailer_size
    offset = end
    for field in model.frame.trailer if end >= model.frame.header_size else ():
        if field.role == "checksum":
            total = CHECKSUMS[model.frame.checksum](frame[model.frame.checksum_from : end])
            sealed[offset : offset + field.size] = total.to_bytes(field.size, model.byte_order)
        offset += field.size
    return bytes(sealed)


def damaged(frame, random):
    data = bytearray(frame)
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(data) + 1)
        byte = random.choice([0, 1, 0x20, 0x2E, 0x30, 0x3D, 0x7F, 0x80, 0x81, 0xFF])
        new = bytes([random.choice([byte, random.randrange(256)])])
        data[at : at + random.choice([0, 1, 1, 1, 1])] = random.choice([new, new, new, new, b""])
    return bytes(data)
