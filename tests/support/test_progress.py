import io
import re
import sys
import threading
from types import SimpleNamespace

import pytest

from hyperspread._support import progress as module
from hyperspread._support.progress import progress, stoppable


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def work(monkeypatch):
    """Take a task through steps of so many seconds on a mock clock, and return what was shown."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(module, "time", clock)
    monkeypatch.delenv("HYPERSPREAD_QUIET", raising=False)

    def run(stream, steps, total=None, label="Counting"):
        monkeypatch.setattr(sys, "stderr", stream)
        with progress(label, total) as advance:
            for done, seconds in enumerate(steps, start=1):
                clock.now += seconds
                advance(done)
                with progress("Inner", 1) as inner:
                    inner(1)
        return stream.getvalue()

    return run


def left_on_the_line(text):
    line = ""
    for part in text.split("\r"):
        line = part + line[len(part) :]
    return line.strip()


def test_short_work_shows_nothing(work):
    assert work(Terminal(), [0.5, 0.5], total=2) == ""


def test_a_terminal_gets_a_bar_that_goes_at_the_end(work):
    shown = work(Terminal(), [1, 1, 1, 1], total=4)
    assert re.search(r"Counting  50% \|.+\| 00:02, 00:02 to go", shown)
    assert "Counting 100%" in shown
    assert "Inner" not in shown
    assert "\n" not in shown
    assert left_on_the_line(shown) == ""


def test_work_of_unknown_length_shows_its_time_and_a_label_stays_text(work):
    assert "{n} \\x1b[2J 01:05" in work(Terminal(), [65], label="{n} \x1b[2J")


def test_a_log_gets_a_line_now_and_then(work):
    shown = work(io.StringIO(), [2] * 10, total=10)
    assert shown == "Counting 10% (2 s)\nCounting 60% (12 s)\n"


def test_quiet_hides_it(work, monkeypatch):
    monkeypatch.setenv("HYPERSPREAD_QUIET", "1")
    assert work(Terminal(), [5, 5], total=2) == ""


def test_work_that_is_called_off_stops(monkeypatch):
    monkeypatch.setenv("HYPERSPREAD_QUIET", "1")
    stop = threading.Event()
    with stoppable(stop), progress("Counting") as advance:
        advance(1)
        stop.set()
        with pytest.raises(KeyboardInterrupt):
            advance(2)


def test_a_notebook_gets_a_bar_too(monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.delenv("HYPERSPREAD_QUIET", raising=False)
    cell = nbformat.v4.new_code_cell(
        "from hyperspread._support import progress\n"
        "progress._QUIET_SECONDS = 0\n"
        "with progress.progress('Counting', 4) as advance:\n"
        "    advance(1)\n"
    )
    notebook = nbformat.v4.new_notebook(cells=[cell])
    nbclient.NotebookClient(notebook, kernel_name="python3").execute()
    cell = notebook.cells[0]
    assert {output.get("name") for output in cell.outputs} == {"stderr"}
    shown = "".join(output.text for output in cell.outputs)
    assert re.search(r"Counting  25% \|█+", shown)
    assert left_on_the_line(shown) == ""
