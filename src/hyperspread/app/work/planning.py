"""Steps 4 and 5: the plan, and the files that hand it on."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hyperspread.app.form import FieldError
from hyperspread.app.work.question import SEED, question_of
from hyperspread.app.work.task import Answer, Task
from hyperspread.interventions.measure import measure_text
from hyperspread.model.present import FILE_NAME as PRESENT
from hyperspread.planning.simulated.plan import plan
from hyperspread.report.folder import FILES, GROUPS, REPORT, SCENARIO
from hyperspread.scenario.scenario import files_of

_SEARCHING = 1
_REPORTING = 2
_GOALS = {"budget": "spend", "max_cases": "max_cases"}
_WHOLE_FOLDER = "plan.zip"
_SCENARIO_ALONE = "scenario.zip"
_QUESTION = ("question.hif.json", "question.present.npz", "question.toml")


def make_plan(task: Task) -> Answer:
    """Search, and write the plan's folder. Its archive also has the question, to ask it again."""
    form = task.form
    question = question_of(task, also=[form.goal])
    if not question.measures:
        raise FieldError({"ticks": "Tick at least one thing that you could do."})
    scenario = question.scenario
    goal: dict[str, Any] = {_GOALS[form.goal]: question.numbers[form.goal]}

    task.announce(_SEARCHING)
    found = plan(scenario, by=question.choices, seed=SEED, **goal)

    task.announce(_REPORTING)
    folder = found.save(task.new_folder(), names=not form.no_names)
    by = list(map(measure_text, question.choices))
    saved = _contents(folder, [*FILES, PRESENT])
    asked = files_of(scenario, *_QUESTION, by=by, seed=SEED, **goal)
    _pack(folder / _WHOLE_FOLDER, saved | asked)
    # A scenario is of no use without the files that it names.
    _pack(folder / _SCENARIO_ALONE, _contents(folder, [SCENARIO, GROUPS, PRESENT]))
    return {
        "files": [REPORT, _WHOLE_FOLDER, _SCENARIO_ALONE],
        "verdict": found.verdict,
        "no_names": form.no_names,
    }


def _contents(folder: Path, names: list[str]) -> dict[str, bytes]:
    """Those of these files that are there. Only a plan that follows a fit has a present."""
    return {name: (folder / name).read_bytes() for name in names if (folder / name).exists()}


def _pack(path: Path, files: Mapping[str, bytes]) -> None:
    """The archive unzips to a folder of its own name."""
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{path.stem}/{name}", content)
