"""All that the page can say. Anything else is refused, and nothing here can name a path."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal

from msgspec import Meta, Struct

from hyperspread.app.corrections import OPTIONS
from hyperspread.app.fields import DISEASE_WORDS, MEASURES, NUMBERS, TEST_DAYS, figures_of
from hyperspread.errors import InputError

Id = Annotated[str, Meta(pattern="^[0-9a-f]{32}$", max_length=32)]


class File(Struct, frozen=True, forbid_unknown_fields=True):
    """An upload, and what it is used as."""

    id: Id
    use: Literal["auto", "main", "add", "join"] = "auto"


class Correction(Struct, frozen=True, forbid_unknown_fields=True):
    """An option about how the files are read."""

    option: str
    value: str

    def __post_init__(self) -> None:
        _require_among([self.option], OPTIONS)
        if choices := OPTIONS[self.option].choices:
            _require_among([self.value], choices)


class Timetable(Struct, frozen=True, forbid_unknown_fields=True):
    """Step 1. With no files it is the example. `home` is a condition; if None, it is guessed."""

    files: Annotated[tuple[File, ...], Meta(max_length=100)] = ()
    corrections: tuple[Correction, ...] = ()
    home: str | None = None


class Cases(Struct, frozen=True, forbid_unknown_fields=True):
    """A list to fit: an upload, or else the example's. Its headings are guessed if left blank."""

    id: Id | None = None
    stayed_home: bool = False
    person: str = ""
    onset: str = ""


class Form(Struct, frozen=True, forbid_unknown_fields=True):
    """All the steps. Numbers are as they were typed, so that each can get an error of its own."""

    timetable: Timetable = Timetable()
    disease: str = "flu"
    numbers: dict[str, str] = {}
    cases: Cases = Cases()
    fitted: Id | None = None  # The job whose rates and start take the place of the numbers'.
    measures: tuple[str, ...] = ()
    test_days: str = "Mon+Thu"
    goal: Literal["budget", "max_cases"] = "budget"
    no_names: bool = False

    def __post_init__(self) -> None:
        _require_among([self.disease], DISEASE_WORDS)
        _require_among(self.numbers, NUMBERS)
        _require_among(self.measures, MEASURES)
        _require_among([self.test_days], TEST_DAYS)

    def checked(self, names: Iterable[str]) -> dict[str, float]:
        """These numbers, or their defaults. All their faults are raised together."""
        defaults = {name: each.default for name, each in NUMBERS.items()} | figures_of(self.disease)
        values = {name: _number(self.numbers.get(name, defaults[name])) for name in names}
        faults = {}
        for name, value in values.items():
            field = NUMBERS[name]
            if not field.least <= value <= field.most or (field.is_whole and value % 1):
                kind = "a whole number" if field.is_whole else "a number"
                is_open = field.most >= 1e6 and not value > field.most
                end = "up" if is_open else f"to {field.most:,.0f}"
                faults[name] = f"Enter {kind} from {field.least:g} {end}."
        if faults:
            raise FieldError(faults)
        return values


class Order(Struct, forbid_unknown_fields=True):
    """What a tab asks for."""

    kind: Literal["read", "what-if", "fit", "plan"]
    tab: Id
    form: Form


class FieldError(InputError):
    """What is wrong, by the field beside which it is shown."""

    def __init__(self, faults: dict[str, str]) -> None:
        super().__init__(" ".join(faults.values()))
        self.faults = faults


def _number(typed: str | float) -> float:
    """A whole number is an int, so that results spell it as the command line would."""
    try:
        number = float(typed)
    except ValueError:
        return math.nan
    return int(number) if number.is_integer() else number


def _require_among(given: Iterable[str], allowed: Iterable[str]) -> None:
    if unknown := sorted(set(given) - set(allowed)):
        raise ValueError(f"{unknown[0]!r} is not on the page")
