import errno
import importlib
import os
import subprocess
import sys

import numba
import pytest

from hyperspread._support.jit import kernel_cache

SOURCES = {
    "__init__": "",
    "numbers": "import numpy as np\nSTEP = 1\nSCALE = 10\nTABLE = np.array([100])\nUNUSED = 0\n",
    "shapes": "from collections import namedtuple\nPair = namedtuple('Pair', 'first second')\n",
    "helpers": """
from hyperspread._support.jit import inline
from toy import numbers
from toy.numbers import TABLE

@inline
def shifted(x):
    return x * numbers.SCALE + TABLE[0]

def unrelated():
    return 5
""",
    "loops": """
from hyperspread._support.jit import kernel
from toy.helpers import shifted, unrelated
from toy.numbers import STEP
from toy.shapes import Pair

@kernel
def total(pair):
    return shifted(pair.first) + STEP
""",
}
ANSWER = 2 * 10 + 100 + 1


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A package with one kernel, whose machine code is in the cache."""
    (folder := tmp_path / "toy").mkdir()
    for name, source in SOURCES.items():
        (folder / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(kernel_cache, "_said", set())
    assert run() == (ANSWER, "compiled")
    return folder


def run():
    """Import the package afresh, and call its kernel."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    loops = importlib.import_module("toy.loops")
    return loops.total(loops.Pair(2, 3)), "cached" if loops.total.stats.cache_hits else "compiled"


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def fill_disk(monkeypatch, suffix):
    def replace(source, target, replace=os.replace):
        if target.endswith(suffix):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace)


@pytest.mark.parametrize(
    ("module", "old", "new", "expected"),
    [
        ("numbers", "STEP = 1", "STEP = 2", (ANSWER + 1, "compiled")),
        ("numbers", "SCALE = 10", "SCALE = 20", (ANSWER + 20, "compiled")),
        ("numbers", "[100]", "[200]", (ANSWER + 100, "compiled")),
        ("helpers", "+ TABLE", "- TABLE", (ANSWER - 200, "compiled")),
        ("shapes", "first second", "second first", (ANSWER + 10, "compiled")),
        ("numbers", "UNUSED = 0", "UNUSED = 1", (ANSWER, "cached")),
        ("helpers", "return 5", "return 6", (ANSWER, "cached")),
    ],
)
def test_only_a_change_that_the_kernel_uses_compiles_it_again(toy, module, old, new, expected):
    edit(toy / f"{module}.py", old, new)
    assert run() == expected


def test_another_process_finds_the_entry(toy):
    code = "from toy.loops import *; print(total(Pair(2, 3)), len(total.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-B", "-c", code]
    printed = subprocess.check_output(command, cwd=toy.parent, env=environment, text=True)
    assert printed == f"{ANSWER} 1\n"


def flip_a_bit(data):
    place = len(data) // 3
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[:-9]),
        ("nbc", lambda data: b"rubbish"),
        ("nbc", flip_a_bit),
    ],
)
def test_a_damaged_file_is_made_again(toy, capsys, suffix, damage):
    (path,) = toy.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(ANSWER, "compiled"), (ANSWER, "cached")]
    assert capsys.readouterr().err.count("is damaged, and is made again") == 1


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_full_disk_costs_a_compilation_and_never_revives_old_code(
    toy, monkeypatch, capsys, suffix
):
    edit(toy / "loops.py", "+ STEP", "+ 1000 + STEP")
    fill_disk(monkeypatch, suffix)
    assert [run(), run()] == [(ANSWER + 1000, "compiled")] * 2
    assert capsys.readouterr().err.count("(No space left on device), so the next run") == 1
