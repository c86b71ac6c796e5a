"""Run all benchmarks, or the named ones, and print Markdown tables.

The public data sets are downloaded, unless HYPERSPREAD_DATA names a folder that has them.
"""

import importlib
import os
import sys
import tempfile
from pathlib import Path

SECTIONS = (
    "simulation",
    "schon_peer",
    "floors",
    "diseases",
    "responses",
    "release",
    "structure",
    "reading",
    "plans",
    "hard_plans",
    "goals",
    "policies",
    "region",
    "fitting",
    "calibration",
    "scale",
    "start_up",
)

if __name__ == "__main__":
    os.environ["HYPERSPREAD_QUIET"] = "1"
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(SECTIONS)}.")
    for section in sys.argv[1:] or SECTIONS:
        with tempfile.TemporaryDirectory() as folder:
            importlib.import_module(section).run(Path(folder))
