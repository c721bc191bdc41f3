"""Reads captures in the ways that several test files share."""

import random
import subprocess
import warnings

import pytest

import frames as f
import tapewire
from helpers import needs
from tapewire import DecodeError, LossWarning
from tapewire_tools.capture import reader
from tapewire_tools.capture.blocks import Loss
from tapewire_tools.capture.reader import Capture

DATA = random.Random(1).randbytes(5000)
ORDERS = [f.order(n) for n in range(1, 21)]
STREAM = b"".join(ORDERS)


def events(file, **options):
    """Everything that a capture gives, in a form that does not depend on where blocks end."""
    capture, out = Capture(file, **options), []
    try:
        for block in capture:
            if isinstance(block, Loss):
                out.append(block)
                continue
            for i, end in enumerate(block.ends):
                piece = block.data[block.start(i) : end]
                out.append((piece, block.times[i], block.flows[i], block.packets[i]))
    except DecodeError as error:
        out.append(str(error))
    return out, capture.flows, capture.passed_over


def read(file, **options):
    """Read by the C path and by the Python path, which must agree."""
    assert reader.fast_path
    fast = events(file, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "fast_path", None)
        assert events(file, **options) == fast
    return fast


def payloads(file, **options):
    found = read(file, **options)[0]
    return [(e.kind, e.size) if isinstance(e, Loss) else e[0] for e in found]


def tshark(*arguments):
    needs("tshark")
    return subprocess.run(["tshark", *arguments], capture_output=True, check=True).stdout.decode()


def content(file):
    return b"".join(block.data for block in Capture(file))


def run(command, data):
    needs(command.split()[0])
    return subprocess.run(command.split(), input=data, capture_output=True, check=True).stdout


def number(message):
    return getattr(message, "appl_seq_num", None) or getattr(message, "sequence", None)


def outcome(file, protocol="szse_binary", **options):
    """The messages' numbers, the report and the error. A loss always warns or raises."""
    numbers, error = [], None
    with warnings.catch_warnings(record=True, action="always") as caught:
        messages = tapewire.read(file, protocol, **options)
        try:
            for message in messages:
                numbers.append(number(message))
        except DecodeError as raised:
            error = raised
    assert all(warning.category is LossWarning for warning in caught)
    assert messages.report.complete == (not caught and not error)
    return numbers, messages.report, error


def without(*lost):
    return [n for n in range(1, 21) if n not in lost]
