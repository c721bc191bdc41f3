"""Prints and records what a gateway client delivers."""

import dataclasses
import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tapewire.gateway import Client, Conflict, Event, Gap, NewDay, save_announcement
from tapewire.gateway._dialects import find_dialect
from tapewire.gateway._in_order import Kinds, count_in_order

from ..jsonl.writer import dump_line
from .feed_recording import FeedRecording
from .inputs import tell
from .sessions import StopSignal
from .text_output import renderer


def follow(
    client: Client,
    protocol: str,
    *,
    to: str | None,
    raw: bool,
    recording: FeedRecording | None,
    announcements: Path | None,
    count: int | None,
    seconds: float | None,
) -> int:
    """Returns how many ticks are missing from the output, or may be."""
    dialect, stdout = find_dialect(protocol), sys.stdout.buffer
    render = renderer(dialect.codec, stdout, listing=to == "table", raw=raw)
    written = lost = conflicts = 0
    for is_event, items in _runs(client, dict.fromkeys(dialect.kinds, False), seconds):
        if is_event:
            lost += sum(gap.last - gap.first + 1 for gap in items if isinstance(gap, Gap))
            conflicts += sum(isinstance(event, Conflict) for event in items)
            if recording:
                recording.days.update((e.channel_no, e.day) for e in items if isinstance(e, NewDay))
            if to:
                stdout.write(b"".join(_event_line(event, to) for event in items))
        else:
            messages = items
            if count is not None:
                del messages[count - written :]
            written += len(messages)
            if recording:
                if dialect.rebuilds:
                    recording.learn_days(client.checkpoint)
                recording.append(messages)
            if to:
                stdout.write(render(messages))
            for message in messages if announcements else ():
                if announcements and type(message) is dialect.classes["Announcement"]:
                    save_announcement(message, announcements)
        stdout.flush()
        items.clear()  # so that the engine can fill the same messages again
        if written == count:
            break
    stats = client.stats
    tell(
        f"messages {written}, gaps {stats.gaps}, ticks recovered {stats.recovered}, "
        f"ticks lost {lost}, duplicates {stats.duplicates}, reconnects {stats.reconnects}"
        + f", conflicts {stats.conflicts}"
        * bool(stats.conflicts)
    )
    return lost + conflicts


def _runs(client: Client, known: Kinds, seconds: float | None) -> Iterator[tuple[bool, list[Any]]]:
    """Runs of events and runs of messages, until the time is up or a signal comes."""
    stop = StopSignal()
    stop.also_after(seconds)
    while not stop.due:
        batch = client.receive(0.1)
        if batch is None:
            return
        if batch and count_in_order(batch, 0, known, {}, 0) == len(batch):  # only market data
            yield False, batch
            continue
        for is_event, run in itertools.groupby(batch, lambda item: isinstance(item, Event)):
            yield is_event, list(run)


def _event_line(event: Any, to: str) -> bytes:
    if to == "table":
        return f"-- {event!a}\n".encode()
    values = {field.name: getattr(event, field.name) for field in dataclasses.fields(event)}
    if values.get("message") is not None:
        values["message"] = repr(values["message"])
    return dump_line({"_type": type(event).__name__, "_id": None, **values})
