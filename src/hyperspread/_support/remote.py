"""Tasks in other processes, which must have this version and the shared object.

On a Dask cluster, workers also come and go, and may have anything installed.
"""

import io
import logging
import math
import os
import pickle
import secrets
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import hyperspread
from hyperspread._support import checks
from hyperspread.errors import HyperspreadError, HyperspreadWarning, InputError

Task = Callable[[Any, Any], Any]
Collect = Callable[[Any, Any], None]

LOST = "Workers were lost, and the work could not go on. Run it again; a sweep resumes."

_received: dict[str, Any] = {}  # The contents of the latest two parcels, by their tokens.
_receiving = threading.Lock()

_WAIT_VARIABLE = "HYPERSPREAD_WORKER_WAIT"
_WAIT_SECONDS = 600
_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 120  # A scheduler that is taking in many tasks is slow to answer.
_ROLL_CALL_SECONDS = 1.0


class Parcel:
    """An object for other processes, packed when it is first needed.

    Workers have the `residents` already, so only their numbers are packed.
    """

    def __init__(self, contents: Any, residents: Sequence[object] = ()) -> None:
        self.contents = contents
        self.token = secrets.token_hex(16)
        self._numbers = {id(each): number for number, each in enumerate(residents)}
        self._on_cluster: Any = None

    @cached_property
    def packed(self) -> bytes:
        numbers = self._numbers

        class Packer(pickle.Pickler):
            def persistent_id(self, value: object) -> int | None:
                return numbers.get(id(value))

        file = io.BytesIO()
        (Packer if numbers else pickle.Pickler)(file).dump(self.contents)
        return file.getvalue()

    @property
    def is_sent(self) -> bool:
        return self._on_cluster is not None

    def on_cluster(self, client: Any) -> Any:
        """As a task and not by `scatter`, so the scheduler can make it again if workers die."""
        if self._on_cluster is None:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._on_cluster = client.submit(bytes, self.packed, pure=False)
        return self._on_cluster


def perform(
    version: str,
    task: Task,
    session: str,
    job: str,
    residents: bytes | None,
    shared: bytes | None,
    item: Any,
) -> list[Any] | str:
    """The result in a list; or else the token of the first parcel that is lacking."""
    require_version("A worker", hyperspread.__version__, version)
    with _receiving:
        if session not in _received:
            if residents is None:
                return session
            _received.clear()
            _received[session] = pickle.loads(residents)
        if job not in _received:
            if shared is None:
                return job
            for token in _received.keys() - {session}:
                del _received[token]
            _received[job] = _unpacked(shared, _received[session])
        contents = _received[job]
    return [task(contents, item)]


def _unpacked(packed: bytes, residents: Sequence[object]) -> Any:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return residents[number]

    return Unpacker(io.BytesIO(packed)).load()


def require_version(worker: str, found: str | None, wanted: str) -> None:
    """Another version may give other results from the same seed."""
    if found != wanted:
        has = "no hyperspread" if found is None else f"hyperspread {found}"
        raise HyperspreadError(
            f"{worker} has {has}. Install hyperspread {wanted} on every worker, restart them, "
            "and run this again."
        )


@contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    """A client for the command line, where our sentence takes the place of Dask's tracebacks."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Run: pip install distributed") from None
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, or start one with "
            "`dask scheduler`."
        ) from error
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=1)


def threads_of(client: Any) -> int:
    """Of all its workers."""
    import distributed

    with _explaining_loss(client, distributed.KilledWorker):
        return sum(client.nthreads(callback_timeout=_ANSWER_SECONDS).values())


def run_on_cluster(
    client: Any,
    task: Task,
    parcels: tuple[Parcel, Parcel],
    items: Sequence[Any],
    collect: Collect,
    advance: Callable[[float], None],
) -> None:
    import distributed

    roll_call = _RollCall(client)
    running = {}
    ended = threading.Event()
    try:
        with _explaining_loss(client, distributed.KilledWorker):
            if not parcels[0].is_sent:
                _check_present_workers(client)
            running = _submit(client, task, parcels, items)
            for future in running:
                future.add_done_callback(lambda _: ended.set())
            while running:
                ended.wait(0.1)
                ended.clear()
                for future in [future for future in running if future.done()]:
                    worker, version, results = future.result()
                    _require_ours(worker, version)
                    collect(running.pop(future), results[0])
                if running:
                    roll_call.take()
                advance(len(items) - len(running))
    finally:
        for future in running:
            future.release()


def _submit(
    client: Any, task: Task, parcels: Sequence[Parcel], items: Sequence[Any]
) -> dict[Any, Any]:
    """Our objects go as bytes, which neither the scheduler nor a wrong worker has to open."""
    version = hyperspread.__version__
    _, perform_if_version_fits = _sent_by_value()
    call = pickle.dumps((perform, version, task, *(parcel.token for parcel in parcels)))
    payloads = [parcel.on_cluster(client) for parcel in parcels]
    return {
        client.submit(perform_if_version_fits, version, call, *payloads, item, pure=False): item
        for item in items
    }


def _sent_by_value() -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Dask sends the code of nested functions, so these run where hyperspread is missing too."""

    def installed_version() -> str | None:
        try:
            from hyperspread import __version__
        except ImportError:
            return None
        return __version__

    def perform_if_version_fits(version: str, call: bytes, *more: Any) -> Any:
        from distributed import get_worker

        found = installed_version()
        results = None
        if found == version:
            function, *arguments = pickle.loads(call)
            results = function(*arguments, *more)
        return get_worker().address, found, results

    return installed_version, perform_if_version_fits


def _check_present_workers(client: Any) -> None:
    """Refuse before any work. A worker that is slow or joins later is checked by its tasks."""
    installed_version, _ = _sent_by_value()

    async def ask() -> Any:
        return await client.run(installed_version, on_error="ignore")

    with suppress(TimeoutError):
        for worker, version in client.sync(ask, callback_timeout=_CONNECT_SECONDS).items():
            _require_ours(worker, version)


def _require_ours(worker: str, version: str | None) -> None:
    require_version(f"The Dask worker at {worker}", version, hyperspread.__version__)


@contextmanager
def _explaining_loss(client: Any, killed_worker: type[Exception]) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise HyperspreadError(
            f"A Dask worker cannot run hyperspread ({error}). Install it there with all that it "
            "needs, and run this again."
        ) from error
    except killed_worker as error:
        raise HyperspreadError(LOST) from error
    except Exception as error:
        if isinstance(error, HyperspreadError):
            raise
        # Dask has no one error for it: that depends on what the client was doing just then.
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise HyperspreadError(
            "The Dask scheduler was lost, or called the work off. Once it is up, run this again."
        ) from error


class _RollCall:
    """Asks the scheduler now and then for its workers, and ends a wait with none."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._patience = _patience()
        self._due = time.monotonic() + _ROLL_CALL_SECONDS
        self._deadline = math.inf

    def take(self) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + _ROLL_CALL_SECONDS
        if self._client.nthreads(callback_timeout=_ANSWER_SECONDS):
            self._deadline = math.inf
        elif self._deadline == math.inf:
            self._deadline = now + self._patience
            message = (
                f"The Dask cluster has no workers. Waiting up to {self._patience:g} s for one; "
                f"{_WAIT_VARIABLE} sets how long."
            )
            warnings.warn(message, HyperspreadWarning, stacklevel=5)
        elif now > self._deadline:
            raise HyperspreadError(
                f"No Dask worker came in {self._patience:g} s. Start one with `dask worker`, or "
                f"raise {_WAIT_VARIABLE} if they are queued, and run this again."
            )


def _patience() -> float:
    seconds: object = os.environ.get(_WAIT_VARIABLE) or _WAIT_SECONDS
    with suppress(ValueError):
        seconds = float(str(seconds))
    return checks.number(_WAIT_VARIABLE, seconds, least=0)
