"""Starting the server on loopback, and leaving nothing behind when it stops."""

import os
import secrets
import socket
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import uvicorn

from hyperspread.app.guard import Guard
from hyperspread.app.jobs import Jobs
from hyperspread.app.routes import application
from hyperspread.app.store import Store
from hyperspread.app.workers import COMMAND, Workers
from hyperspread.errors import InputError

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_STOP = 2.0


class Server(NamedTuple):
    """One that is running. Its `address` has the token."""

    address: str
    store: Store
    jobs: Jobs


@contextmanager
def serving(port: int = 0, worker: Sequence[str] = COMMAND) -> Iterator[Server]:
    """Serve the app from another thread, so that signals stay with the caller.

    Args:
        port: Where to listen; 0 is any port that is free.
        worker: The command that starts a worker process.

    Yields:
        The server. On leaving, its workers are ended and its folder is deleted.

    Raises:
        InputError: If the port cannot be used.
    """
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(port))
        host = f"{_LOOPBACK}:{listener.getsockname()[1]}"
        token = secrets.token_urlsafe(24)
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="hyperspread-"))
        store = Store(Path(folder).resolve())
        workers = Workers(worker)
        stack.callback(workers.close)
        jobs = Jobs(store, workers)
        config = uvicorn.Config(
            Guard(application(store, jobs, token), host=host, token=token),
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            log_config=None,
            log_level="error",
            access_log=False,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            yield Server(f"http://{host}/{token}/", store, jobs)
        finally:
            server.should_exit = True
            workers.close()  # That ends the requests which wait for a job.
            thread.join(_SECONDS_TO_STOP)


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"Port {port} cannot be used ({reason}). Give another --port, or leave it out."
        ) from None
    # Or each small answer would wait some 40 ms for the one before it to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
