"""The options of `read` that the page may set, and the library's sentences in a planner's words.

The library names the cure for a fault as flags. One rule turns them into parts of the page: flags
with their values become a button that makes those corrections, and a flag alone becomes a link to
its control.
"""

import math
import re
from collections.abc import Collection
from typing import Any, NamedTuple

from hyperspread.app.fields import NUMBERS


class Correctable(NamedTuple):
    """An option. `done` says what a value does, as in "Keep only term=Fall"."""

    label: str
    done: str
    example: str = ""
    repeats: bool = False
    choices: tuple[str, ...] = ()


# None of these names a file. `input`, `join` and `add` come only from uploads.
OPTIONS = {
    "meets": Correctable(
        "Meeting times", "Groups with no times meet {}", "Mon-Fri 9:00-15:00", True
    ),
    "only": Correctable("Keep only some rows", "Keep only {}", "term=Fall", True),
    "first_day": Correctable("First day of term", "The term begins on {}", "2026-09-07"),
    "holidays": Correctable("Holidays", "Holidays {}", "2026-10-26..2026-10-30", True),
    "date_order": Correctable("Order of dates", "Read dates as {}", choices=("dmy", "mdy")),
    "time_unit": Correctable(
        "Unit of time stamps", "Time stamps count {}",
        choices=("milliseconds", "seconds", "minutes", "hours", "days"),
    ),
    "missing": Correctable("A word for no group", "“{}” means no group", "OFF", True),
    "split": Correctable("A mark between items of a cell", "Split cells at “{}”", ";"),
    "sheet": Correctable("Sheet of the workbook", "Read the sheet “{}”", "Sheet1"),
    "node_column": Correctable("Column of people", "People are in “{}”", "student"),
    "group_column": Correctable("Column of groups", "Groups are in “{}”", "class", True),
    "groups_in": Correctable("A column for each period", "“{}” has groups", "period 1", True),
    "weight_column": Correctable("Column of weights", "Weights are in “{}”", "none"),
    "column": Correctable("What a column is", "Read “{1}” as {0}", "days=dag", True),
    "key": Correctable("How files are matched", "Match “{0}” with “{1}”", "No=Period", True),
    "keep_inactive": Correctable("Count inactive rows", "Count inactive rows", choices=("yes",)),
    "spelling": Correctable("Spelling of names", "Spelling is {}", choices=("exact", "loose")),
    "separator": Correctable("A mark between cells", "Cells are parted by “{}”", ";"),
    "decimal": Correctable("Decimal mark", "The decimal mark is “{}”", choices=(".", ",")),
    "encoding": Correctable("Text encoding", "The text is in {}", "cp1252"),
    "rows": Correctable("Rows of a grid", "Rows are {}", choices=("nodes", "edges")),
    "format": Correctable(
        "Kind of file", "Read it as {}",
        choices=("roster", "groups", "columns", "schedules", "matrix"),
    ),
}  # fmt: skip

_OWN_WORDS = {
    ("missing", ""): "Every word is a name",
    ("split", "none"): "Do not split cells",
    ("rows", "nodes"): "Rows are people",
    ("rows", "edges"): "Rows are groups",
    ("date_order", "dmy"): "The day comes first",
    ("date_order", "mdy"): "The month comes first",
}

# What a column can be said to be, by its role for --column.
ROLES = {
    "person": "Person",
    "group": "Group",
    "days": "Days of the week",
    "date": "Date",
    "start": "Start time",
    "end": "End time",
    "time": "Start and end",
    "minutes": "Length in minutes",
    "hours": "Length in hours",
    "weeks": "Weeks",
    "first date": "First date",
    "last date": "Last date",
    "frequency": "How often",
    "mode": "Online or not",
    "ignore": "Leave out",
}
USES = {
    "auto": "Automatic",
    "main": "Main list",
    "add": "More members",
    "join": "More details",
}

# Flags that stand for a field of the page, and others that have words of their own here.
_FIELDS = {
    "r0": "r0",
    "t_max": "weeks",
    "initial_count": "first_cases",
    "outside": "outside",
    "latent": "latent",
    "infectious": "infectious",
    "symptoms": "symptoms",
    "symptom_delay": "symptom_delay",
    "spend": "budget",
    "max_cases": "max_cases",
    "home": "home",
}
_WORDS = {name: f"“{NUMBERS[field].label}”" for name, field in _FIELDS.items() if field in NUMBERS}
_WORDS |= {
    "home": "“Homes”",
    "timetable": "the timetable",
    "apply": "the measure",
    "by": "the measure",
}
_WORDS |= {use: f"“{USES[use]}”" for use in ("add", "join")}
_JARGON = {
    "INPUT": f"the “{USES['main']}”",
    "nodes": "people",
    "node": "person",
    "an R₀": "a number",
    "R₀; ": "",
    "β": "the rate in groups",
    "Attributes of": "Details of",
}
# Advice that fits only the command line, and what the page says instead.
_REWORDED = {
    ". --join a table": ". Add a table",
    "--join a table": "add a table",
    "an option like ": "",
    "name the tables with --add and --join": "set “Use as” for each file",
    " Columns go by name, or by number from 1.": "",
    "For a person a row, give --node-column, and --groups-in for each column of groups. "
    "For a membership a row, give --node-column and --group-column.": (
        "Give --node-column and --group-column. If each period has a column of its own, give "
        "--groups-in."
    ),
}
_OUT_OF_REACH = re.compile(r"--r0 \S+ cannot be reached: a first case can infect only (\S+) ")
_SHARE_OF_MOST = 0.8  # At the most itself, every meeting would infect for certain.
_LENGTH = re.compile(r"\d+ ?(?:min|h)")

_IN_QUOTES = re.compile(r"""'[^']*'|"[^"]*\"""")
_VALUE = rf"""(?:{_IN_QUOTES.pattern})+|[^\s'"]*[^\s'".,;:)]"""
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z0-9-]*[a-z0-9])")
_AFTER_FLAG = re.compile(rf" ({_VALUE})")
_ENDS_CLAUSE = re.compile(r"[.,;]|$| --")
_NO_VALUES = ("out", "too", "instead", "again", "alone", "and", "or", "with", "nor")
_GIVE = re.compile(r"\b([Gg])ive $")
_PLACEHOLDER = re.compile(r"\b(?:ROLE|HEADING|ITS|OURS?|COLUMN|FILE)\b")
_QUOTED_OR_JARGON = re.compile(rf"(?<!\w)'[^']*'|\b(?:{'|'.join(_JARGON)})\b(?![.-]\w)")

Piece = dict[str, Any]


def described(option: str, value: str) -> str:
    """What a correction does.

    >>> described("column", "days=dag"), described("column", "ignore=Updated")
    ('Read “dag” as days', 'Leave out “Updated”')
    """
    if (option, value) in _OWN_WORDS:
        return _OWN_WORDS[option, value]
    if option == "meets" and _LENGTH.fullmatch(value):
        return f"Meetings last {value}"
    if option not in ("column", "key"):
        return OPTIONS[option].done.format(value)
    left, _, right = value.partition("=")
    return f"Leave out “{right}”" if left == "ignore" else OPTIONS[option].done.format(left, right)


def choices_of(option: str) -> dict[str, str]:
    """If it has only a few values: what each does."""
    return {value: described(option, value) for value in OPTIONS[option].choices}


def field_of(message: str) -> str | None:
    """The field that the first of a message's flags stands for, if any does."""
    names = (flag.replace("-", "_") for flag in _FLAG.findall(message))
    return next((_FIELDS[name] for name in names if name in _FIELDS), None)


def in_pieces(message: str, made: Collection[tuple[str, str]] = ()) -> list[Piece]:
    """A sentence as text, buttons that `make` corrections, and links that `open` one.

    A button may also `enter` a number in a field.

    Args:
        message: The sentence.
        made: The options and values that are in force, and so are not offered again.
    """
    if (out_of_reach := _OUT_OF_REACH.match(message)) is not None:
        return _within_reach(float(out_of_reach[1]))
    for theirs, ours in _REWORDED.items():
        message = message.replace(theirs, ours)
    pieces: list[Piece] = []
    place = 0
    while (flag := _FLAG.search(message, place)) is not None:
        between = message[place : flag.start()]
        option = flag[1].replace("-", "_")
        value, place = _value_after(option, message, flag.end())
        piece = _piece(option, value, made)
        if between == " " and "make" in piece and pieces and "make" in pieces[-1]:
            pieces[-1]["text"] += f"; {piece['text'][0].lower()}{piece['text'][1:]}"
            pieces[-1]["make"] += piece["make"]
        else:
            lead = _without_jargon(between)
            is_control = "make" in piece or "open" in piece
            pieces += [{"text": _GIVE.sub(_choose, lead) if is_control else lead}, piece]
    pieces.append({"text": _without_jargon(message[place:])})
    return [piece for piece in pieces if piece["text"]]


def _within_reach(most: float) -> list[Piece]:
    """Even a disease's usual R₀ is too much for a few small groups, so offer one that is not."""
    reason = "People meet too little here for that."
    offer = math.floor(100 * _SHARE_OF_MOST * most) / 100
    if offer < NUMBERS["r0"].least:
        return [{"text": f"{reason} Check the timetable."}]
    limit = f"One case could infect at most about {most:.3g} others, on average."
    return [
        {"text": f"{reason} {limit} Check the timetable, or enter less. "},
        {"text": f"Use {offer:g}", "enter": {"field": "r0", "value": offer}},
    ]


def _value_after(option: str, message: str, place: int) -> tuple[str | None, int]:
    """The value of a flag, unless the sentence simply goes on; and where the rest begins."""
    if option == "keep_inactive":
        return "yes", place
    found = _AFTER_FLAG.match(message, place)
    if option in _WORDS or found is None:
        return None, place
    typed = found[1]
    if _PLACEHOLDER.search(typed):
        return None, found.end()
    choices = OPTIONS[option].choices if option in OPTIONS else ()
    is_value = typed[0] in "'\"" or "=" in typed or typed in choices
    is_last_word = typed not in _NO_VALUES and _ENDS_CLAUSE.match(message, found.end())
    if not (is_value or is_last_word):
        return None, place
    return _IN_QUOTES.sub(lambda quoted: quoted[0][1:-1], typed), found.end()


def _choose(give: re.Match[str]) -> str:
    return "Choose " if give[1] == "G" else "choose "


def _piece(option: str, value: str | None, made: Collection[tuple[str, str]]) -> Piece:
    if option in _WORDS:
        return {"text": _WORDS[option]}
    if option == "case_column":
        return {"text": "Columns of the list", "open": option}
    if option not in OPTIONS:
        typed = " ".join(filter(None, [f"--{option.replace('_', '-')}", value]))
        return {"text": f"{typed} (on the command line)"}
    choices = OPTIONS[option].choices
    if value is None or (choices and value not in choices):
        return {"text": OPTIONS[option].label, "open": option}
    text = described(option, value)
    if (option, value) in made:
        return {"text": f"Your correction ({text})"}
    return {"text": text, "make": [{"option": option, "value": value}]}


def _without_jargon(text: str) -> str:
    """What is quoted is the user's own, and stays."""
    return _QUOTED_OR_JARGON.sub(lambda found: _JARGON.get(found[0], found[0]), text)
