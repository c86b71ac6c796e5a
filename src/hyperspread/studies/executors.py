"""Running many tasks on one shared object: on threads, any executor, or a Dask cluster."""

import pickle
import secrets
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from typing import Any

from hyperspread._support import checks
from hyperspread._support.progress import progress, stoppable
from hyperspread.errors import HyperspreadError, InputError

Task = Callable[[Any, Any], Any]
Collect = Callable[[Any, Any], None]

_LOST = "Workers were lost, and the work could not go on. Run it again to resume."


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
    with progress(label, len(items)) as advance:
        if executor is None:
            with ThreadPoolExecutor(checks.threads(threads)) as pool:
                _on_executor(pool, task, shared, items, collect, advance)
        elif hasattr(executor, "scheduler_info"):
            _on_dask(executor, task, shared, items, collect, advance)
        elif hasattr(executor, "submit"):
            _on_executor(executor, task, shared, items, collect, advance)
        else:
            raise InputError("executor must be a Dask client or a concurrent.futures executor.")


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Run: pip install distributed") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, or start one with "
            "`dask scheduler`."
        ) from error
    with client:
        yield client


def _on_executor(
    executor: Executor,
    task: Task,
    shared: object,
    items: Sequence[Any],
    collect: Collect,
    advance: Callable[[float], None],
) -> None:
    """Other processes are sent the shared object only when they say that they lack it."""
    stop, token = threading.Event(), secrets.token_hex(16)
    local = isinstance(executor, ThreadPoolExecutor)
    payload = None if local else pickle.dumps(shared)
    width = getattr(executor, "_max_workers", None) or 64
    waiting, done = list(reversed(items)), 0
    running: dict[Future[Any], Any] = {}

    def in_thread(item: Any) -> list[Any]:
        with stoppable(stop):
            return [task(shared, item)]

    try:
        while waiting or running:
            while waiting and len(running) < width:
                item = waiting.pop()
                call: tuple[Any, ...] = (in_thread,) if local else (_remotely, task, token, None)
                running[executor.submit(*call, item)] = item
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                item = running.pop(future)
                if results := future.result():
                    collect(item, results[0])
                    done += 1
                else:
                    running[executor.submit(_remotely, task, token, payload, item)] = item
            advance(done)
    except BrokenExecutor as error:
        raise HyperspreadError(_LOST) from error
    finally:
        stop.set()
        for future in running:
            future.cancel()


# In a worker process: the shared object of the latest job, by its token.
_received: dict[str, object] = {}


def _remotely(task: Task, token: str, payload: bytes | None, item: Any) -> list[Any]:
    """The result in a list, or an empty list to ask for the payload."""
    shared = _received.get(token)
    if shared is None:
        if payload is None:
            return []
        _received.clear()
        shared = _received[token] = pickle.loads(payload)
    return [task(shared, item)]


def _on_dask(
    client: Any,
    task: Task,
    shared: object,
    items: Sequence[Any],
    collect: Collect,
    advance: Callable[[float], None],
) -> None:
    import distributed

    # As a task and not by `scatter`, so that the scheduler can make it again if workers die.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        on_cluster = client.submit(pickle.loads, pickle.dumps(shared), pure=False)
    running = {client.submit(task, on_cluster, item, pure=False): item for item in items}
    ended = threading.Event()
    for future in running:
        future.add_done_callback(lambda _: ended.set())
    try:
        while running:
            ended.wait(0.1)
            ended.clear()
            for future in [future for future in running if future.done()]:
                collect(running[future], future.result())
                del running[future]
            advance(len(items) - len(running))
    except (distributed.KilledWorker, CancelledError) as error:
        raise HyperspreadError(_LOST) from error
    finally:
        if running and client.status == "running":
            client.cancel(list(running))
