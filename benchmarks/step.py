"""STEP decoding: a Logon beside simplefix and QuickFIX, and FAST ticks beside Binary ticks."""

from collections.abc import Sequence
from typing import Any

import quickfix
import simplefix
from common import best_rates, binary_stream, chunks_of, report, step_frames, ticks

from binary import decode_ticks
from tapewire_codecs import szse_step

COUNT = 300_000
LOGON = szse_step.encode(
    szse_step.Logon(
        sender_comp_id="VSS",
        target_comp_id="N000058Q0003",
        msg_seq_num=1,
        sending_time="20160202-14:38:31",
        encrypt_method=0,
        heart_bt_int=10,
        default_appl_ver_id="9",
        default_appl_ext_id=124,
        default_cstm_appl_ver_id="STEP1.20_SZ_1.00",
    )
)


def logon_by_tapewire(count: int) -> int:
    """One call a message, and every field read, as the peers do."""
    for _ in range(count):
        logon: Any = szse_step.decode(LOGON)
        _ = logon.sender_comp_id, logon.target_comp_id, logon.msg_seq_num, logon.sending_time
        _ = logon.encrypt_method, logon.heart_bt_int, logon.default_appl_ver_id
        _ = logon.default_appl_ext_id, logon.default_cstm_appl_ver_id
    return count


def logon_by_simplefix(count: int) -> int:
    parser = simplefix.FixParser()
    for _ in range(count):
        parser.append_buffer(LOGON)
        get = parser.get_message().get
        _ = get(49), get(56), int(get(34)), get(52)
        _ = int(get(98)), int(get(108)), get(1137), int(get(1407)), get(1408)
    return count


def logon_by_quickfix(count: int) -> int:
    text = LOGON.decode()
    for _ in range(count):
        message = quickfix.Message(text)
        header, get = message.getHeader().getField, message.getField
        _ = header(49), header(56), int(header(34)), header(52)
        _ = int(get(98)), int(get(108)), get(1137), int(get(1407)), get(1408)
    return count


def decode_fast(chunks: Sequence[bytes], count: int) -> int:
    decoder: Any = szse_step.Decoder()
    for chunk in chunks:
        for frame in decoder.feed(chunk):
            for tick in frame.messages:
                _ = tick.appl_seq_num, tick.security_id, tick.transact_time
    decoder.close()
    return count


def encode_fast(frames: Sequence[szse_step.TickFrame], count: int) -> int:
    for frame in frames:
        szse_step.encode(frame)
    return count


def main() -> None:
    assert LOGON.endswith(b"\x0110=075\x01")
    logons = {
        "tapewire": lambda: logon_by_tapewire(200_000),
        "simplefix": lambda: logon_by_simplefix(5_000),
        "QuickFIX": lambda: logon_by_quickfix(20_000),
    }
    report("Logon", best_rates(logons), "simplefix", "QuickFIX")

    frames, binary = step_frames(COUNT), chunks_of(binary_stream(ticks(COUNT)))
    data = b"".join(map(szse_step.encode, frames))
    assert list(szse_step.Decoder().feed(data)) == frames
    chunks = chunks_of(data)
    runs = {
        "FAST, 20 to a frame": lambda: decode_fast(chunks, COUNT),
        "Binary": lambda: decode_ticks(binary, COUNT),
        "FAST, encoding": lambda: encode_fast(frames, COUNT),
    }
    report("Ticks", best_rates(runs), "Binary")


if __name__ == "__main__":
    main()
