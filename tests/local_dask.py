"""A Dask scheduler and workers on loopback, each in a process of its own."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

_LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
MISSING = "raise ModuleNotFoundError('hyperspread')"


class LocalDask(ExitStack):
    """The scheduler has no hyperspread, since it should need none."""

    def __init__(self, scratch):
        from distributed import Client

        super().__init__()
        self._scratch, self._processes = scratch, 0
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self._dask("scheduler", "--port", str(port), package=MISSING)
        self.client = self.enter_context(Client(self.address, timeout=90, set_as_default=False))

    def add_worker(self, package=None):
        """`package` is the source of a hyperspread for it to have in place of this one."""
        return self._dask("worker", self.address, "--no-nanny", "--nthreads", "1", package=package)

    def start(self, *command, **options):
        process = self.enter_context(subprocess.Popen(command, **options))
        self.callback(process.kill)
        return process

    def _dask(self, *arguments, package):
        self._processes += 1
        (own := self._scratch / f"dask-{self._processes}").mkdir()
        if package is not None:
            (own / "hyperspread.py").write_text(package)
        tests = Path(__file__).parent / "studies"  # Workers unpack classes from there.
        paths = [str(own), str(tests), str(tests.parent), os.environ.get("PYTHONPATH", "")]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "TMPDIR": str(own)}
        return self.start(sys.executable, "-m", "dask", *arguments, *_LOCAL, env=environment)
