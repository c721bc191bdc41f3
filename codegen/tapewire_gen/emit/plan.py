"""plan.py: what the engine and the tools know about a protocol."""

from collections.abc import Iterator

from tapewire._core.model import Protocol
from tapewire._core.plan import to_plan

from .python import assign, display, module
from .target import Output, Target


def emit(protocol: Protocol, target: Target) -> Iterator[Output]:
    body = assign("PLAN: dict[str, object]", display(to_plan(protocol)))
    text = module(protocol, "The plan that the engine follows.", [], body)
    yield Output(target.package(protocol) / "plan.py", text)
