"""Progress on standard error, for work that turns out to be long.

A terminal or a notebook gets a bar from tqdm, which goes when the work ends. A log gets lines.
"""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from hyperspread._support.text import printable

_QUIET_SECONDS = 1.5
_REDRAW_SECONDS = 0.1
_LOG_SECONDS = 10.0
_showing: ContextVar["_Task | None"] = ContextVar("showing", default=None)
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
        task = _Task(printable(label), total)
        token = _showing.set(task)
        try:
            yield task.update
        finally:
            _showing.reset(token)
            task.erase()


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


class _Task:
    def __init__(self, label: str, total: float | None) -> None:
        self._label, self._total = label, total
        self._start = time.monotonic()
        self._due = self._start + _QUIET_SECONDS
        self._bar: Any = None
        self.done = 0.0

    def update(self, done: float) -> None:
        now, self.done = time.monotonic(), done
        if now < self._due:
            return
        share = min(done / self._total, 1) if self._total else None
        if _can_redraw():
            self._draw(share, now - self._start)
            self._due = now + _REDRAW_SECONDS
        else:
            percent = "" if share is None else f" {share:.0%}"
            line = f"{self._label}{percent} ({now - self._start:.0f} s)"
            print(line, file=sys.stderr, flush=True)
            self._due = now + _LOG_SECONDS

    def erase(self) -> None:
        if self._bar is not None:
            self._bar.close()
            sys.stderr.flush()  # Or a notebook shows the last of it after the answer.

    def _draw(self, share: float | None, seconds: float) -> None:
        if self._bar is None:
            self._bar = _new_bar(self._label, measured=share is not None)
            self._bar.start_t -= seconds  # The work began before its bar did.
        self._bar.n = share or 0
        self._bar.refresh()


def _can_redraw() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or sys.stderr.isatty()


def _new_bar(label: str, *, measured: bool) -> Any:
    """A bar of plain text, which needs no widgets and leaves the cursor as it is."""
    from tqdm import tqdm

    columns, rows = shutil.get_terminal_size()
    bar = "{desc} {percentage:3.0f}% |{bar}| {elapsed}, {remaining} to go"
    return tqdm(
        desc=label,
        total=1,
        bar_format=bar if measured else "{desc} {elapsed}",
        ncols=min(columns, 80) - 1,
        nrows=rows,
        leave=False,
        disable=False,
    )
