"""An event loop on a thread of its own, for callers that have none."""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from .._core.errors import UsageError

T = TypeVar("T")


class LoopThread:
    def __init__(self, name: str) -> None:
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._serve, name=name, daemon=True)
        self._lock = threading.Lock()
        self._stopped = False
        self._thread.start()

    def _serve(self) -> None:
        self.loop.run_forever()
        # Whatever was handed in before `stop` still gets its answer.
        while tasks := asyncio.all_tasks(self.loop):
            self.loop.run_until_complete(asyncio.wait(tasks))
        self.loop.run_until_complete(asyncio.sleep(0))
        self.loop.close()

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        with self._lock:
            if self._stopped or threading.current_thread() is self._thread:
                work.close()
                raise UsageError("it is closed" if self._stopped else "a handler cannot wait here")
            future = asyncio.run_coroutine_threadsafe(work, self.loop)
        try:
            return future.result()
        finally:
            future.cancel()  # on Ctrl-C

    def do(self, action: Callable[[], object]) -> None:
        """Run a function on the loop's thread, which may be this one."""

        async def work() -> None:
            action()

        if threading.current_thread() is self._thread:
            action()
        else:
            self.run(work())

    def stop(self) -> None:
        with self._lock:
            if not self._stopped:
                self._stopped = True
                self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
