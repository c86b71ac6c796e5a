"""Step 2's list of cases: fitting the disease to it."""

import contextlib
from dataclasses import replace

from hyperspread._support.text import printable
from hyperspread.app.corrections import Piece, in_pieces
from hyperspread.app.work.overview import tables_of
from hyperspread.app.work.question import SEED, question_of
from hyperspread.app.work.task import Answer, Task
from hyperspread.errors import InputError
from hyperspread.inference.case_list import EXAMPLE
from hyperspread.interventions.responding import Isolate
from hyperspread.studies.fitting import fit

_FITTING = 1
_CHECKING = 2
_IN_FORCE = "“Those on the list stayed at home” and “Already immune”"


def fit_cases(task: Task) -> Answer:
    """A fault of the list is part of the answer, since its columns are needed to put it right."""
    cases = task.form.cases
    question = question_of(task)
    scenario = question.scenario
    if cases.stayed_home:  # Or the fit would take what that saved for a milder disease.
        scenario = replace(scenario, apply=(*scenario.apply, Isolate()))
    roles = {"person": cases.person, "onset": cases.onset}
    columns = {role: heading for role, heading in roles.items() if heading}
    upload = None if cases.id is None else task.store.upload(cases.id)
    tables = [] if upload is None else tables_of(upload)
    headings = [column["heading"] for table in tables for column in table["columns"]]
    answer: Answer = {"headings": list(dict.fromkeys(headings))}

    task.announce(_FITTING)
    try:
        # By its bare name, so that no result shows where it was.
        with contextlib.chdir(task.store.root if upload is None else upload.parent):
            listed = EXAMPLE if upload is None else upload.name
            fitted = fit(scenario, cases=listed, case_column=columns, seed=SEED)
    except InputError as error:
        return answer | {"fault": _worded(str(error))}

    task.announce(_CHECKING)
    fitted.save(task.new_folder(), names=False)
    guesses = [guess for guess in fitted.guesses if guess not in question.place.guesses]
    return answer | {
        "files": ["report.html"],
        "has_estimate": fitted.r0.value is not None,
        "sentences": [_worded(sentence) for sentence in fitted.sentences()],
        "warnings": [_worded(sentence) for sentence in (*fitted.warnings, *guesses)],
    }


def _worded(sentence: str) -> list[Piece]:
    return in_pieces(printable(sentence).replace("--apply", _IN_FORCE))
