"""Writes a release's pickles, and describes what they hold. It imports tapewire only to write.

PYTHON_OF_THE_RELEASE tests/release/pickled.py write tests/release/pickles-VERSION
python tests/release/pickled.py read FILE
"""

import dataclasses
import enum
import importlib
import json
import pickle
import pkgutil
import sys
from pathlib import Path


def describe(value):
    """Every attribute, with its type, as JSON. A repr would leave some out."""
    name = type(value).__name__
    if isinstance(value, enum.Enum):
        return f"{name}.{value.name}={value.value!r}"
    if dataclasses.is_dataclass(value):
        parts = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif isinstance(value, BaseException):
        parts = {"str": str(value), **vars(value)}
    elif hasattr(value, "_asdict"):
        parts = value._asdict()
    elif isinstance(value, list | tuple):
        return [name, *map(describe, value)]
    else:
        return repr(value)
    return {"class": name, **{key: describe(part) for key, part in parts.items()}}


def messages_of(package):
    """For each class, the fullest of a few small examples."""
    from hypothesis import HealthCheck, Phase, given, settings

    def example(strategy):
        drawn = []

        @settings(
            max_examples=6,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(strategy)
        def draw(message):
            drawn.append(package.decode(package.encode(message)))

        draw()
        drawn.sort(key=lambda message: len(json.dumps(describe(message))))
        return max(drawn[:3], key=lambda message: json.dumps(describe(message)).count('"class"'))

    return [example(strategy) for strategy in package.strategies.BY_CLASS.values()]


def samples():
    import tapewire
    import tapewire_codecs
    from tapewire import gateway, intraday, multicast

    found = {
        module.name: messages_of(importlib.import_module(f"tapewire_codecs.{module.name}"))
        for module in pkgutil.iter_modules(tapewire_codecs.__path__)
    }
    bad = tapewire.DecodeError("bad sum", offset=7, message="Order", expected=1, found=2)
    bad.file, bad.packet = "day.pcap", 3
    found["unknown"] = [
        tapewire_codecs.szse_binary.UnknownMessage(id=999, data=b"\0\1\2"),
        intraday.UnknownColumn(name="note", type=1, cells=("甲", "b")),
    ]
    found["errors"] = [
        bad,
        tapewire.EncodeError("too long", message="Order", field="security_id"),
        tapewire.SpecError("one", "two"),
        tapewire.UsageError("no such type"),
        tapewire.TapewireError("failed"),
        tapewire.LossWarning("3 bytes skipped"),
    ]
    found["report"] = [tapewire.Report(packets=9, passed_over={"ARP": 2}, problems=["cut"])]
    found["push"] = [intraday.Push(function=7, rows=[{"symbol": "000001"}], frame=b"\1\2")]
    found["call_errors"] = [
        intraday.Refused(-1, "refused"),
        intraday.TraderAlert(-8, "可用资金不足"),
        intraday.NoReply("timed out"),
        intraday.OutcomeUnknown("closed", found["intraday"][0]),
    ]
    found["gateway"] = [
        gateway.Connected(),
        gateway.Disconnected(reason="closed"),
        gateway.Gap(channel_no=2011, first=4, last=6, reason="refused"),
        gateway.ChannelEnded(channel_no=2011, last=9),
        gateway.NewDay(channel_no=2011, day=20260105),
        gateway.Stats(messages=9, gaps=1, recovered=2, lost=3),
        gateway.GatewayError("ended"),
        gateway.LogonRefused("wrong password", 5),
    ]
    found["multicast"] = [
        multicast.Event(multicast.EventKind.GAP, stream="ticks", count=3, first=4, last=6),
        multicast.Event(multicast.EventKind.MALFORMED, line=1, error=bad),
        multicast.Packet(b"\1", 12, multicast.TimeSource.USER, 1, ("127.0.0.1", 9)),
    ]
    return found


def write(folder):
    for name, values in samples().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(values))
        lines = "".join(json.dumps(describe(value)) + "\n" for value in values)
        (folder / f"{name}.jsonl").write_text(lines)


def read(path):
    return [describe(value) for value in pickle.loads(path.read_bytes())]


if __name__ == "__main__":
    if sys.argv[1] == "write":
        write(Path(sys.argv[2]))
    else:
        print(json.dumps(read(Path(sys.argv[2]))))
