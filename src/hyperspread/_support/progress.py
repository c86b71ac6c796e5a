"""Progress on standard error, for work that turns out to be long."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUIET_SECONDS = 1.5
_showing: ContextVar["_Line | None"] = ContextVar("showing", default=None)
_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


@contextmanager
def progress(label: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Yield a function to call often with the amount done so far.

    Only the outermost task of the main thread shows, and only once it has taken a while.
    Setting HYPERSPREAD_QUIET hides it. On a thread under `stoppable`, the function also
    raises KeyboardInterrupt once the work is called off.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or os.environ.get("HYPERSPREAD_QUIET"):
        yield lambda _done: _raise_if_stopped()
    elif (outer := _showing.get()) is not None:
        yield lambda _done: outer.update(outer.done)
    else:
        line = _Line(label, total)
        token = _showing.set(line)
        try:
            yield line.update
        finally:
            _showing.reset(token)
            line.erase()


@contextmanager
def stoppable(stop: threading.Event) -> Iterator[None]:
    """Let `stop` interrupt this thread's work, since Ctrl-C reaches the main thread alone."""
    token = _stop.set(stop)
    try:
        yield
    finally:
        _stop.reset(token)


def _raise_if_stopped() -> None:
    stop = _stop.get()
    if stop is not None and stop.is_set():
        raise KeyboardInterrupt


class _Line:
    """One line rewritten in place on a terminal, or a line now and then in a log."""

    def __init__(self, label: str, total: float | None) -> None:
        self._label, self._total = label, total
        self._start = time.monotonic()
        self._due = self._start + _QUIET_SECONDS
        self._width, self.done = 0, 0.0

    def update(self, done: float) -> None:
        now, self.done = time.monotonic(), done
        if now < self._due:
            return
        share = f" {min(done / self._total, 1):.0%}" if self._total else ""
        text = f"{self._label}{share} ({now - self._start:.0f} s)"
        if sys.stderr.isatty():
            print(f"\r{text:<{self._width}}", end="", file=sys.stderr, flush=True)
            self._width, self._due = max(self._width, len(text)), now + 0.1
        else:
            print(text, file=sys.stderr, flush=True)
            self._due = now + 10

    def erase(self) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)
