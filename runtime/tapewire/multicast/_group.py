"""Several receivers that start and stop as one."""

from collections.abc import Sequence

from ._receiver import Receiver


def start_all(receivers: Sequence[Receiver]) -> None:
    try:
        for receiver in receivers:
            receiver.start()
    except BaseException:
        stop_all(receivers)
        raise


def stop_all(receivers: Sequence[Receiver], *, drain: bool = False) -> None:
    for receiver in receivers:
        receiver._halt(drain)  # first, so that no stream runs on while another is waited for
    for receiver in receivers:
        receiver.stop(drain=drain)
