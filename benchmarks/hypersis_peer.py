"""hyperSIS, run as its Fortran binary: the Python launcher takes seconds to start."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from common import seconds

import hyperspread as hs

SETTINGS = [(a, s) for a in ("HB_OGA", "NB_OGA") for s in ("btree", "rejection_maxheap")]


class HyperSIS:
    """One hypergraph and model, with γ = 1 and everyone infected at first."""

    def __init__(self, h: hs.Hypergraph, beta: float, theta: float, folder: Path, b: float = 0):
        self._folder, self._nodes = folder, h.num_nodes
        self._model = {"beta1": beta, "par-theta": theta, "par-b": b}
        self.setting = SETTINGS[0]
        folder.mkdir(exist_ok=True)
        rows = np.split(h.members + 1, h.offsets[1:-1])
        with (folder / "groups.txt").open("w") as file:
            file.writelines(" ".join(map(str, row.tolist())) + "\n" for row in rows)

    def run(self, t_max: int, runs: int, timeout: float | None = None) -> float:
        """The wall time after loading."""
        return self._call({"tmax": t_max, "n-samples": runs, "seed": 1}, timeout)

    def start_up(self) -> float:
        """What a run costs in which nothing happens."""
        idle = {"tmax": 2, "n-samples": 1, "initial-number": 1, "beta1": 1e-12}
        return self._call(idle)

    def choose_setting(self, ours: hs.Simulation, runs: int) -> None:
        """Take the fastest setting that runs to the end and gives the same answer as ours."""
        best, fastest = SETTINGS[0], None
        for self.setting in SETTINGS:
            try:
                taken = self.run(int(ours.times[-1]), runs, timeout=fastest)
            except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
                continue
            agree, infected = self.agrees_with(ours, runs)
            if not agree:
                print(f"Passing over hyperSIS's {self.setting}: {infected}", file=sys.stderr)
            elif fastest is None or taken < fastest:
                best, fastest = self.setting, taken
        self.setting = best

    def agrees_with(self, ours: hs.Simulation, runs: int) -> tuple[bool, str]:
        """Compare the last run's mean number infected over the second half of the time."""
        rows = np.loadtxt(self._folder / "_results.dat", ndmin=2)[:-1]  # The last bin is partial.
        times, shares, _, alive = rows[rows[:, 0] >= ours.times[-1] / 2].T
        theirs = float(np.mean(shares * alive / runs)) * self._nodes
        by_run = np.array([np.interp(times, ours.times, run).mean() for run in ours.infected])
        error = by_run.std(ddof=1) * np.sqrt(1 / runs + 1 / ours.runs)
        # It samples just after an event, which can be one node off the state at a fixed time.
        close = abs(by_run.mean() - theirs) <= 5 * error + 0.005 * theirs + 0.5
        return bool(close and theirs > 0), f"{by_run.mean():,.1f} / {theirs:,.1f}"

    def _call(self, settings: dict[str, object], timeout: float | None = None) -> float:
        package = importlib.util.find_spec("hyperSIS")
        assert package is not None, "hyperSIS is not installed"
        options = {
            "output": f"{self._folder}/",
            "edges-file": self._folder / "groups.txt",
            "algorithm": self.setting[0],
            "sampler": self.setting[1],
            "time-scale": "uniform",
            "remove-files": True,
            "use-qs": False,
            "export-states": False,
            "verbose": True,
            **({} if "initial-number" in settings else {"initial-fraction": 1.0}),
            **(self._model | settings),
        }
        binary = Path(str(package.origin)).parent / "bin" / "hyperSIS_sampling"
        command = [binary, *(str(x) for key, value in options.items() for x in (f"--{key}", value))]
        environment = os.environ | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, env=environment, **pipes) as process:
            try:
                process.stdout.read(1)  # It first speaks when loaded, as the first run begins.
                taken = seconds(lambda: process.communicate(timeout=timeout))
            finally:
                process.kill()
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        return taken
