"""Steps 4 and 5: the plan, and the files that hand it on."""

import zipfile
from pathlib import Path
from typing import Any

from hyperspread.app.form import FieldError
from hyperspread.app.work.question import SEED, question_of
from hyperspread.app.work.task import Answer, Task
from hyperspread.interventions.measure import measure_text
from hyperspread.planning.simulated.plan import plan
from hyperspread.report.folder import FILES
from hyperspread.scenario.scenario import files_of

_SEARCHING = 1
_REPORTING = 2
_GOALS = {"budget": "spend", "max_cases": "max_cases"}
_ARCHIVE = "plan.zip"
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
    _pack(folder, files_of(scenario, *_QUESTION, by=by, seed=SEED, **goal))
    return {
        "files": [*FILES, _ARCHIVE],
        "verdict": found.verdict,
        "no_names": form.no_names,
    }


def _pack(folder: Path, further: dict[str, bytes]) -> None:
    saved = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    with zipfile.ZipFile(folder / _ARCHIVE, "x", zipfile.ZIP_DEFLATED) as archive:
        for path in saved:
            archive.write(path, f"plan/{path.name}")
        for name, content in further.items():
            archive.writestr(f"plan/{name}", content)
