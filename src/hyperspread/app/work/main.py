"""A worker process. It takes jobs from standard input, and answers on standard output.

A thread listens meanwhile, so that a job can be stopped, and so that the process ends with the
server.
"""

import json
import os
import queue
import shutil
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
from numba.core import event

from hyperspread._support.progress import stoppable
from hyperspread._support.text import printable
from hyperspread.app.corrections import field_of, in_pieces
from hyperspread.app.form import FieldError, Form
from hyperspread.app.store import Store
from hyperspread.app.work.fitting import fit_cases
from hyperspread.app.work.overview import overview
from hyperspread.app.work.planning import make_plan
from hyperspread.app.work.task import Answer, Task
from hyperspread.app.work.what_if import warm_up, what_if
from hyperspread.errors import HyperspreadError, HyperspreadWarning

_WORK: dict[str, Callable[[Task], Answer]] = {
    "warm-up": warm_up,
    "read": overview,
    "what-if": what_if,
    "fit": fit_cases,
    "plan": make_plan,
}
_Order = tuple[dict[str, Any], threading.Event]  # With the event that stops it.


class _Channel(event.Listener):  # type: ignore[misc]
    """The way back to the server. It also hears from Numba when a kernel begins to compile."""

    def __init__(self) -> None:
        self._file = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="ascii")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # So that nothing else writes there.
        self._lock = threading.Lock()
        self._stage = 0

    def send(self, message: dict[str, Any]) -> None:
        with self._lock, suppress(BrokenPipeError):  # Then `_listen` is about to end the process.
            print(json.dumps(message), file=self._file, flush=True)

    def announce(self, stage: int) -> None:
        self._stage = stage
        self.send({"stage": stage})

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"].targetoptions.get("nogil"):
            self.send({"stage": self._stage, "compiling": True})

    def on_end(self, event: Any) -> None:
        if event.data["dispatcher"].targetoptions.get("nogil"):
            self.send({"stage": self._stage})


def main() -> None:
    """Work until standard input closes."""
    channel = _Channel()
    event.register("numba:compile", channel)
    warnings.simplefilter("ignore", HyperspreadWarning)  # Results list them as their guesses.
    orders: queue.Queue[_Order] = queue.Queue()
    threading.Thread(target=_listen, args=[orders], daemon=True).start()
    while True:
        order, stop = orders.get()
        form = msgspec.convert(order["form"], Form)
        task = Task(order["id"], form, Store(Path(order["root"])), channel.announce)
        channel.announce(0)
        channel.send(_outcome(_WORK[order["kind"]], task, stop))


def _listen(orders: queue.Queue[_Order]) -> None:
    stop = threading.Event()
    root = None
    for line in sys.stdin:
        message = json.loads(line)
        if "stop" in message:  # It is always about the job before it.
            stop.set()
        else:
            stop = threading.Event()
            root = message["root"]
            orders.put((message, stop))
    if root is not None:  # The server was killed outright, and could not delete the uploads.
        shutil.rmtree(root, ignore_errors=True)
    os._exit(0)


def _outcome(work: Callable[[Task], Answer], task: Task, stop: threading.Event) -> Answer:
    faults: dict[Any, str]
    try:
        with stoppable(stop, lambda _label, _share: None):
            return {"status": "done"} | work(task)
    except KeyboardInterrupt:
        return {"status": "cancelled"}
    except FieldError as error:
        faults = error.faults
    except HyperspreadError as error:
        faults = {field_of(str(error)): str(error)}
    except MemoryError:
        faults = {None: "There is not enough memory. Close other programs, or keep fewer groups."}
    except Exception as error:
        traceback.print_exc()
        faults = {
            None: f"That is a fault in hyperspread ({error!r}). The terminal has the details."
        }
    problems = [
        {"field": field, "pieces": in_pieces(printable(message))}
        for field, message in faults.items()
    ]
    return {"status": "failed", "problems": problems}


if __name__ == "__main__":
    main()
