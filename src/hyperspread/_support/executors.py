"""Running many tasks on one shared object: on threads, any executor, or a Dask cluster."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from functools import partial
from typing import Any

import hyperspread
from hyperspread._support import checks
from hyperspread._support.progress import progress, stoppable
from hyperspread._support.remote import (
    LOST,
    Collect,
    Parcel,
    Task,
    perform,
    run_on_cluster,
    threads_of,
)
from hyperspread.errors import HyperspreadError, InputError

_USUAL_WIDTH = 64


class Session:
    """An executor for many jobs, with large objects that go to each of its workers only once.

    Wherever one of the `residents` occurs in a job, only its number is sent.
    """

    def __init__(self, executor: Any, *residents: object) -> None:
        self.executor = executor
        self.parcel = Parcel(residents)

    def width(self) -> int:
        return _width_of(self.executor)


def _width_of(executor: Any) -> int:
    """How many tasks it can do at once. It may be waiting for its first workers."""
    if hasattr(executor, "scheduler_info"):
        return threads_of(executor) or _USUAL_WIDTH
    return getattr(executor, "_max_workers", None) or _USUAL_WIDTH


def run_tasks(
    task: Task,
    shared: object,
    items: Sequence[Any],
    collect: Collect,
    label: str,
    *,
    executor: Any = None,
    threads: int | None = None,
) -> None:
    """Call `collect(item, task(shared, item))` on this thread, as each task ends."""
    if not items:
        return
    session = executor if isinstance(executor, Session) else Session(executor)
    executor = session.executor
    parcels = (session.parcel, Parcel(shared, session.parcel.contents))
    with progress(label, len(items)) as advance:
        if executor is None:
            with ThreadPoolExecutor(checks.threads(threads)) as pool:
                _on_executor(pool, task, parcels, items, collect, advance)
        elif hasattr(executor, "scheduler_info"):
            run_on_cluster(executor, task, parcels, items, collect, advance)
        elif hasattr(executor, "submit"):
            _on_executor(executor, task, parcels, items, collect, advance)
        else:
            raise InputError("executor must be a Dask client or a concurrent.futures executor.")


def _on_executor(
    executor: Executor,
    task: Task,
    parcels: tuple[Parcel, Parcel],
    items: Sequence[Any],
    collect: Collect,
    advance: Callable[[float], None],
) -> None:
    """Other processes are sent a parcel only when they say that they lack it."""
    stop = threading.Event()
    residents, shared = parcels
    remotely = partial(perform, hyperspread.__version__, task, residents.token, shared.token)
    local = isinstance(executor, ThreadPoolExecutor)
    width = _width_of(executor)
    waiting = list(reversed(items))
    done = 0
    running: dict[Future[Any], Any] = {}

    def in_thread(item: Any) -> list[Any]:
        with stoppable(stop):
            return [task(shared.contents, item)]

    first_try = in_thread if local else partial(remotely, None, None)
    try:
        while waiting or running:
            while waiting and len(running) < width:
                item = waiting.pop()
                running[executor.submit(first_try, item)] = item
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                item = running.pop(future)
                results = future.result()
                if isinstance(results, list):
                    collect(item, results[0])
                    done += 1
                else:
                    lacking = residents.packed if results == residents.token else None
                    running[executor.submit(remotely, lacking, shared.packed, item)] = item
            advance(done)
    except BrokenExecutor as error:
        raise HyperspreadError(LOST) from error
    finally:
        stop.set()
        for future in running:
            future.cancel()
