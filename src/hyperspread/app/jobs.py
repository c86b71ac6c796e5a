"""Jobs: each is handed to a worker by a thread of its own, while the page asks how it is going.

A tab has one quick job at a time, and one long one. A new job cancels the one before it, so only
the latest state of the form is ever worked on.
"""

import threading
import time
from typing import Any

from hyperspread.app.store import Store, new_id
from hyperspread.app.workers import Worker, Workers
from hyperspread.errors import HyperspreadError

QUICK = ("read", "what-if")
LONG = ("plan", "fit")

# A worker that has not stopped so many seconds after it was asked to is killed. That of a quick
# job gets longer, since it is worth keeping warm.
_PATIENCE_IF_LONG = 0.4
_PATIENCE_IF_QUICK = 3.0
_GLANCE = 0.05
_LOST = "The work stopped unexpectedly, perhaps for lack of memory. Nothing is lost: try again."


class Job:
    """One request, and what has come of it so far."""

    def __init__(self, kind: str, tab: str | None, form: dict[str, Any]) -> None:
        self.id = new_id()
        self.kind = kind
        self.tab = tab
        self.form = form
        self.worker: Worker | None = None
        self.progress: dict[str, Any] = {}
        self.outcome: dict[str, Any] = {"status": "running"}
        self.decided = threading.Event()  # It has its outcome,
        self.released = threading.Event()  # and its worker is free again or gone.
        self.lock = threading.RLock()
        self._start = time.monotonic()

    def decide(self, outcome: dict[str, Any]) -> None:
        """The first outcome stands."""
        with self.lock:
            if not self.decided.is_set():
                self.outcome = outcome
                self.decided.set()

    def state(self) -> dict[str, Any]:
        """For the page."""
        return self.progress | self.outcome | {"seconds": time.monotonic() - self._start}

    def cancel(self) -> None:
        """Returns at once. The worker is asked to stop, and killed if it does not."""
        with self.lock:
            self.decide({"status": "cancelled"})
            if self.worker is None:
                return
            self.worker.send({"stop": self.id})
        patience = _PATIENCE_IF_QUICK if self.kind in QUICK else _PATIENCE_IF_LONG
        timer = threading.Timer(patience, self._kill)
        timer.daemon = True
        timer.start()

    def _kill(self) -> None:
        # The next quick job would only have to compile the same again.
        is_worth_waiting = self.kind in QUICK and self.progress.get("compiling")
        with self.lock:
            if self.worker is not None and not is_worth_waiting:
                self.worker.process.kill()
                self.worker.process.wait()


class Jobs:
    """Those of all tabs."""

    def __init__(self, store: Store, workers: Workers) -> None:
        self._store = store
        self._workers = workers
        self._by_id: dict[str, Job] = {}
        self._latest: dict[tuple[str, bool], Job] = {}  # By tab, and by whether it is quick.
        # The kernels compile in one worker, while another is free to read the first files.
        self.warm_up = Job("warm-up", None, {})
        first = workers.take(None)
        second = workers.take(None)
        workers.give_back(first)
        threading.Thread(target=self._hand_over, args=[self.warm_up, second], daemon=True).start()

    def get(self, id: str) -> Job | None:
        return self._by_id.get(id)

    def start(self, kind: str, tab: str, form: dict[str, Any]) -> Job:
        """Call it from one thread only."""
        job = Job(kind, tab, form)
        earlier = self._latest.get((tab, kind in QUICK))
        self._latest[tab, kind in QUICK] = job
        self._by_id[job.id] = job
        if earlier is not None:
            earlier.cancel()
            if kind in QUICK:  # A long job's files may still be asked for.
                del self._by_id[earlier.id]
        threading.Thread(target=self._run, args=[job, earlier], daemon=True).start()
        return job

    def _run(self, job: Job, earlier: Job | None) -> None:
        if earlier is not None:
            earlier.released.wait()
        while job.kind != "read" and not job.decided.is_set():
            if self.warm_up.released.wait(_GLANCE):
                break
            job.progress = {"compiling": self.warm_up.progress.get("compiling", False)}
        job.progress = {}
        try:
            if not job.decided.is_set():
                self._hand_over(job, self._workers.take(job.tab if job.kind in QUICK else None))
        except (OSError, HyperspreadError) as error:
            job.decide(_failure(f"The work could not be started: {error}"))
        job.released.set()

    def _hand_over(self, job: Job, worker: Worker) -> None:
        with job.lock:
            job.worker = worker
            worker.send(
                {"id": job.id, "kind": job.kind, "form": job.form, "root": str(self._store.root)}
            )
            if job.decided.is_set():
                worker.send({"stop": job.id})
        outcome = _failure(_LOST)
        for reply in worker.replies():
            if "status" in reply:
                outcome = reply
                break
            job.progress = reply
        else:
            worker.kill()
        with job.lock:
            job.worker = None
        self._workers.give_back(worker)
        job.decide(outcome)
        job.released.set()


def _failure(message: str) -> dict[str, Any]:
    return {"status": "failed", "problems": [{"field": None, "pieces": [{"text": message}]}]}
