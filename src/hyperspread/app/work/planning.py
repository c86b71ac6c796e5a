"""Steps 4 and 5: the plan, and the files that hand it on."""

import zipfile
from pathlib import Path

from hyperspread.app.form import FieldError
from hyperspread.app.work.question import SEED, question_of
from hyperspread.app.work.task import Answer, Task
from hyperspread.interventions.measure import measure_text
from hyperspread.io.formats.hif import hif_blocks
from hyperspread.planning.simulated.plan import plan
from hyperspread.report.folder import FILES
from hyperspread.scenario.file import toml_of
from hyperspread.scenario.scenario import options_of

_SEARCHING = 1
_REPORTING = 2
_ARCHIVE = "plan.zip"
_GROUPS = "question.hif.json"


def make_plan(task: Task) -> Answer:
    """Search, and write the plan's folder. Its archive also has the question, to ask it again."""
    form = task.form
    question = question_of(task, also=[form.goal])
    if not question.measures:
        raise FieldError({"ticks": "Tick at least one thing that you could do."})
    scenario = question.scenario
    limit = question.numbers[form.goal]
    spend = limit if form.goal == "budget" else None
    max_cases = limit if spend is None else None

    task.announce(_SEARCHING)
    found = plan(scenario, by=question.choices, spend=spend, max_cases=max_cases, seed=SEED)

    task.announce(_REPORTING)
    folder = found.save(task.new_folder(), names=not form.no_names)
    asked = {"input": _GROUPS, "by": list(map(measure_text, question.choices)), "seed": SEED}
    goal = {"max_cases": max_cases} if spend is None else {"spend": spend}
    further = {
        "question.toml": toml_of(options_of(scenario) | asked | goal),
        _GROUPS: b"".join(hif_blocks(scenario.hypergraph)),
    }
    _pack(folder, further)
    return {
        "files": [*FILES, _ARCHIVE],
        "verdict": found.verdict,
        "no_names": form.no_names,
    }


def _pack(folder: Path, further: dict[str, bytes]) -> None:
    with zipfile.ZipFile(folder / _ARCHIVE, "x", zipfile.ZIP_DEFLATED) as archive:
        for name in FILES:
            archive.write(folder / name, f"plan/{name}")
        for name, content in further.items():
            archive.writestr(f"plan/{name}", content)
