"""The callbacks, and which message reaches which."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

from tapewire_codecs import emq_lv2 as codec
from tapewire_codecs.emq_lv2 import QuoteType, SzeTickType, layouts

from .._core.errors import UsageError
from ..multicast import Event


@dataclasses.dataclass(slots=True)
class EMQSzeTick:
    """An order or an execution. Where C++ has a union of pointers, the unused one is None."""

    m_tick_type: SzeTickType
    m_tick_order: layouts.EMQSzeTickOrder | None
    m_tick_exe: layouts.EMQSzeTickExe | None


@dataclasses.dataclass(slots=True)
class EMQSzeBondTick:
    """A bond order or execution. Where C++ has a union of pointers, the unused one is None."""

    m_tick_type: SzeTickType
    m_bond_order: layouts.EMQSzeBondOrder | None
    m_bond_exe: layouts.EMQSzeBondExe | None


class QuoteSpiLv2:
    """Override what you need. Each channel calls from its own thread; arguments may be kept."""

    def on_lv2_snap_sze(self, snap: layouts.EMQSzeSnap, /) -> None:
        """A Shenzhen snapshot."""

    def on_lv2_tick_sze(self, tick: EMQSzeTick, /) -> None:
        """A Shenzhen order or execution."""

    def on_lv2_index_sze(self, idx: layouts.EMQSzeIdx, /) -> None:
        """A Shenzhen index."""

    def on_lv2_bond_snap_sze(self, bond_snap: layouts.EMQSzeBondSnap, /) -> None:
        """A Shenzhen bond snapshot."""

    def on_lv2_bond_tick_sze(self, bond_tick: EMQSzeBondTick, /) -> None:
        """A Shenzhen bond order or execution."""

    def on_lv2_tree_sze(self, tree: layouts.EMQSzeTree, /) -> None:
        """A Shenzhen book, rebuilt from ticks by the vendor."""

    def on_lv2_snap_sse(self, snap: layouts.EMQSseSnap, /) -> None:
        """A Shanghai snapshot."""

    def on_lv2_tick_sse(self, tick: layouts.EMQSseTick, /) -> None:
        """A Shanghai order, cancel, trade or status."""

    def on_lv2_index_sse(self, idx: layouts.EMQSseIdx, /) -> None:
        """A Shanghai index."""

    def on_lv2_bond_snap_sse(self, bond_snap: layouts.EMQSseBondSnap, /) -> None:
        """A Shanghai bond snapshot."""

    def on_lv2_bond_tick_sse(self, bond_tick: layouts.EMQSseBondTick, /) -> None:
        """A Shanghai bond order, cancel, trade or status."""

    def on_lv2_tree_sse(self, tree: layouts.EMQSseTree, /) -> None:
        """A Shanghai book, rebuilt from ticks by the vendor."""

    def on_event(self, event: Event, /) -> None:
        """A gap, a drop or another event, in its place among the messages. It is also logged."""


def check_spi(spi: QuoteSpiLv2) -> None:
    """A misspelt callback would never be called, and nobody would know."""
    if not isinstance(spi, QuoteSpiLv2):
        raise UsageError(f"the SPI must be an instance of a subclass of QuoteSpiLv2, not {spi!r}")
    callbacks = {name.replace("_", ""): name for name in dir(QuoteSpiLv2) if "lv2" in name}
    for name in dir(spi):
        bare = name.lower().replace("_", "")
        if name.lower().startswith(("onlv2", "on_lv2")) and name not in callbacks.values():
            wanted = callbacks.get(bare) or f"one of {', '.join(callbacks.values())}"
            raise UsageError(f"{type(spi).__name__}.{name} would never be called; name it {wanted}")


class Route(NamedTuple):
    quote_type: QuoteType
    build: Callable[[bytes], object]

    @property
    def callback(self) -> str:
        exchange, _, kind = self.quote_type.name.lower().partition("_")
        return f"on_lv2_{kind}_{exchange}"


def _wrapped(
    wrapper: Callable[..., object], tick_type: SzeTickType, copy: Callable[[bytes], object]
) -> Callable[[bytes], object]:
    if tick_type in (SzeTickType.ORDER, SzeTickType.BOND_ORDER):
        return lambda data: wrapper(tick_type, copy(data), None)
    return lambda data: wrapper(tick_type, None, copy(data))


_ORDER = _wrapped(EMQSzeTick, SzeTickType.ORDER, layouts.EMQSzeTickOrder.from_buffer_copy)
_EXE = _wrapped(EMQSzeTick, SzeTickType.EXE, layouts.EMQSzeTickExe.from_buffer_copy)
_BOND_ORDER = _wrapped(
    EMQSzeBondTick, SzeTickType.BOND_ORDER, layouts.EMQSzeBondOrder.from_buffer_copy
)
_BOND_EXE = _wrapped(EMQSzeBondTick, SzeTickType.BOND_EXE, layouts.EMQSzeBondExe.from_buffer_copy)

_STREAMS: dict[QuoteType, dict[int, Callable[[bytes], object]]] = {
    QuoteType.SZE_SNAP: {codec.SZE_LEV2_SNAP_MSG_TYPE: layouts.EMQSzeSnap.from_buffer_copy},
    QuoteType.SZE_TICK: {codec.SZE_LEV2_ORDER_MSG_TYPE: _ORDER, codec.SZE_LEV2_EXE_MSG_TYPE: _EXE},
    QuoteType.SZE_INDEX: {codec.SZE_LEV2_IDX_MSG_TYPE: layouts.EMQSzeIdx.from_buffer_copy},
    QuoteType.SZE_BOND_SNAP: {
        codec.SZE_LEV2_BOND_SNAP_MSG_TYPE: layouts.EMQSzeBondSnap.from_buffer_copy
    },
    QuoteType.SZE_BOND_TICK: {
        codec.SZE_LEV2_BOND_ORDER_MSG_TYPE: _BOND_ORDER,
        codec.SZE_LEV2_BOND_EXE_MSG_TYPE: _BOND_EXE,
    },
    QuoteType.SZE_TREE: {codec.SZE_LEV2_TREE_MSG_TYPE: layouts.EMQSzeTree.from_buffer_copy},
    QuoteType.SSE_SNAP: {codec.SSE_LEV2_SNAP_MSG_TYPE: layouts.EMQSseSnap.from_buffer_copy},
    QuoteType.SSE_TICK: {codec.SSE_LEV2_TICK_MERGE_MSG_TYPE: layouts.EMQSseTick.from_buffer_copy},
    QuoteType.SSE_INDEX: {codec.SSE_LEV2_IDX_MSG_TYPE: layouts.EMQSseIdx.from_buffer_copy},
    QuoteType.SSE_BOND_SNAP: {
        codec.SSE_LEV2_BOND_SNAP_MSG_TYPE: layouts.EMQSseBondSnap.from_buffer_copy
    },
    QuoteType.SSE_BOND_TICK: {
        codec.SSE_LEV2_BOND_TICK_MSG_TYPE: layouts.EMQSseBondTick.from_buffer_copy
    },
    QuoteType.SSE_TREE: {codec.SSE_LEV2_TREE_MSG_TYPE: layouts.EMQSseTree.from_buffer_copy},
}
ROUTES = {
    code: Route(quote_type, build)
    for quote_type, builders in _STREAMS.items()
    for code, build in builders.items()
}
