"""The processes that do the work, as the server sees them. They talk in lines of JSON."""

import json
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from hyperspread.errors import HyperspreadError

# With -P, a file in the current folder is never taken for a module.
COMMAND = (sys.executable, "-P", "-m", "hyperspread.app.work.main")
_MOST_IDLE = 4


class Worker:
    """One process. It ends by itself if the server does, since its standard input then closes."""

    def __init__(self, command: Sequence[str]) -> None:
        self.tab: str | None = None  # Whose timetable it has in memory.
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="ascii",
            start_new_session=True,  # Ctrl-C is for the server alone.
        )

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def send(self, message: dict[str, Any]) -> None:
        """If the process has gone, that shows in its replies."""
        assert self.process.stdin is not None
        with suppress(OSError, ValueError):
            self.process.stdin.write(json.dumps(message) + "\n")
            self.process.stdin.flush()

    def replies(self) -> Iterator[dict[str, Any]]:
        """They end when the process does."""
        assert self.process.stdout is not None
        with suppress(OSError, ValueError):
            while line := self.process.stdout.readline():
                yield json.loads(line)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()


class Workers:
    """All of them. One that is idle is used again, since starting takes a second or two."""

    def __init__(self, command: Sequence[str]) -> None:
        self._command = command
        self._lock = threading.Lock()
        self._all: list[Worker] = []
        self._idle: list[Worker] = []  # The last was used most recently.
        self._is_closed = False

    def take(self, tab: str | None) -> Worker:
        """The tab's own worker, or one that no tab holds, or a new one."""
        with self._lock:
            if self._is_closed:
                raise HyperspreadError("The app has stopped.")
            for gone in [each for each in self._idle if not each.is_alive]:
                self._drop(gone)
            own = [each for each in self._idle if each.tab == tab]
            free = own or [each for each in self._idle if each.tab is None]
            if free:
                worker = free[-1]
                self._idle.remove(worker)
            else:
                worker = Worker(self._command)
                self._all.append(worker)
            worker.tab = tab
            return worker

    def give_back(self, worker: Worker) -> None:
        with self._lock:
            self._idle.append(worker)
            if not worker.is_alive:
                self._drop(worker)
            elif len(self._idle) > _MOST_IDLE:
                self._drop(self._idle[0])

    def close(self) -> None:
        """End them all, and start no more."""
        with self._lock:
            self._is_closed = True
            for worker in self._all:
                worker.process.kill()
            for worker in self._all:
                worker.process.wait()
            for worker in self._idle.copy():
                self._drop(worker)

    def _drop(self, worker: Worker) -> None:
        worker.kill()
        self._idle.remove(worker)
        self._all.remove(worker)
