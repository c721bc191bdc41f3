"""The Binary session, whose frames are the messages themselves."""

from collections.abc import Sequence
from typing import Any

from ._in_order import count_in_order
from ._session import Session, Status

_VERSION = "1.02"


class BinarySession(Session):
    def pack(self, messages: Sequence[Any]) -> bytes:
        return b"".join(map(self._codec.encode, messages))

    def _prepare(self) -> None:
        self._passing = {
            self._classes[record.name]: False
            for record in self._codec.model.messages
            if record.name not in ("Logon", "Logout", "Heartbeat")
        }

    def _make(self, name: str, **fields: Any) -> Any:
        return self._classes[name](**fields)

    def _logon(self, request: Any | None) -> Any:
        return self._make(
            "Logon",
            sender_comp_id=self._own_id,
            target_comp_id=self._peer_id,
            heart_bt_int=self._interval,
            password="" if request else self._credentials.password,
            default_appl_ver_id=self._credentials.version or _VERSION,
        )

    def _adopt(self, logon: Any) -> None:
        """Later frames have neither names nor numbers."""

    def _unwrap(self, frames: list[Any]) -> list[Any]:
        if count_in_order(frames, 0, self._passing, {}, 0) == len(frames):
            return frames
        messages = []
        for frame in frames:
            if type(frame) is self._classes["Logout"]:
                self._on_logout(frame)
                break
            if type(frame) is self._classes["Logon"]:
                self._abort(Status.INVALID_MESSAGE, "a second Logon")
                break
            if type(frame) is not self._classes["Heartbeat"]:
                messages.append(frame)
        return messages
