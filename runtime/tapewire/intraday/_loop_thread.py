"""An event loop on a thread of its own, for callers that have none."""

import asyncio
import contextlib
import queue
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

    def run(
        self, work: Coroutine[Any, Any, T], unclaimed: Callable[[Any], object] | None = None
    ) -> T:
        """An interruption cancels the work, or if that is done, gives `unclaimed` its result."""
        # No concurrent Future: Ctrl-C can leave its lock held, and the loop would hang on it.
        done: queue.SimpleQueue[asyncio.Task[T]] = queue.SimpleQueue()
        tasks: list[asyncio.Task[T]] = []
        wanted = True

        def begin() -> None:
            if wanted:
                tasks.append(self.loop.create_task(work))
                tasks[0].add_done_callback(done.put)

        def give_up() -> None:
            if not tasks:
                work.close()
            elif not (task := tasks[0]).cancel() and not task.cancelled() and unclaimed:
                unclaimed(task.exception() or task.result())

        if threading.current_thread() is self._thread:
            work.close()
            raise UsageError("a handler cannot wait here")
        try:
            with self._lock:
                if self._stopped:
                    work.close()
                    raise UsageError("it is closed")
                self.loop.call_soon_threadsafe(begin)
            task = done.get()
        except BaseException:
            wanted = False
            with contextlib.suppress(RuntimeError):  # the loop is closed
                self.loop.call_soon_threadsafe(give_up)
            raise
        return task.result()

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
