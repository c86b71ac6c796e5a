"""Which columns say when groups meet, and which others look as if they do.

A column is used if its heading gives it a role. Any other that looks like time, by its heading or
by its values, stops the run until the user says what it is: see `unused.py`.
"""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import cycle, islice
from typing import Any, NamedTuple

from numpy.typing import NDArray

from hyperspread._support.attributes import Attributes
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.timetable import dates, spelling

# A group that meets at several times has them side by side in each of its cells.
BETWEEN_MEETINGS = " | "

_OF = (
    "(?:(?:meet(?:ing)?|class|course|section|lesson|session|event|shift|period|bell|term|group) )?"
)
_UNIT = "(?: in)?(?: (?:days|h|hrs?|hours|m|mins?|minutes|s|secs?|seconds))?"
# By role, the headings that have it. The role's own name is always the best of them.
_HEADINGS = {
    "days": f"{_OF}(?:days?|day s|week ?days?)|days? of (?:the )?week|(?:meeting|class) pattern",
    "date": f"{_OF}(?:dates?|date s)",
    "start": f"{_OF}(?:start|begin)s?(?: ?time| at)?|time (?:start|from)|from(?: time)?",
    "end": f"{_OF}(?:end|finish|stop)s?(?: ?time| at)?|time (?:end|to)|to(?: time)?|until",
    "time": f"{_OF}(?:times?|time s|hours|schedule|(?:time ?)?slot|days? (?:and )?times?)|when",
    "length": f"{_OF}(?:contact )?(?:duration|dur|length){_UNIT}|minutes|mins|hours|seconds",
    "weeks": "(?:teaching )?(?:weeks?|week s|wks?)(?: no| numbers?| pattern)?",
    "first week": "(?:start|begin|first|from) ?week|week from",
    "last week": "(?:end|finish|last|to) ?week|week to",
    "first date": f"{_OF}(?:start|begin|first) ?date|date from|from date|first day",
    "last date": f"{_OF}(?:end|finish|last) ?date|date to|to date|last day",
    "frequency": "freq(?:uency)?|recurrence|repeats?",
    "mode": "(?:instruction(?:al)? |delivery |teaching )?(?:method|mode|modality|format)|delivery",
    "place": f"{_OF}(?:room|location|building|campus|venue)",
}
ROLES = tuple(_HEADINGS)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_OF_DAYS = ("days", "date", *WEEKDAYS)
_OF_CLOCKS = ("time", "start", "end")
_DATE_OF_CLOCK = {"start": "first date", "end": "last date"}
PLACING = (*_OF_DAYS, *_OF_CLOCKS)  # The roles that make a row a meeting.
_WEEKDAY = re.compile(
    "(?:meets? )?(mon|tue|wed|thu|fri|sat|sun)(?:s|nes|rs?|ur)?(?: ?day)?(?: ind| flag| cde)?"
)
_LETTERS_OF_DAYS = re.compile("mo?|tu?|we?|th|r|h|fr?|sa?|su|u")
_FEWEST_LETTERS_OF_DAYS = 3  # M and F alone are more likely sexes.
_STAMP_HEADINGS = ("time", "timestamp", "date")
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[ t][\d:.]+(?:z|\+[\d:]+|(?<=:\d\d:\d\d)-[\d:]+)?")
_RANGE = re.compile(r"-\d\d?(?:[:.h]?\d\d)*(?: ?[a-z.]+)*$")
_BARE_CLOCK = re.compile(r"[1-9]|1\d|2[0-3]|(?:[6-9]|1\d|2[0-3])(?:[0-5]\d|\.[0-5]\d?)")
_CODE = re.compile(
    r"[a-z]{1,2}[- ]?\d+(?:\.\d+)?|[a-z]+\d+"
)  # Room W 101, term F26, course MTH101.
_EDGE_OF_DAY = re.compile(
    r"(?<![\d:])(?:(?:0?0:00|23:59)(?::[\d.]+)?(?:[+-]\d\d:\d\d(?!:))?"
    r"|12:00(?::00)? ?am|11:59(?::59)? ?pm)"
)
_SAMPLED_ROWS = 5000
_SAMPLED_VALUES = 100

# These name a time that other columns give, as a period does beside a start and an end.
LABEL = re.compile(r"\b(?:periods?|shifts?|blocks?|(?:time)?slots?|hours?|minutes|duration)\b")
TERM = re.compile(
    r"\b(?:terms?|sem|(?:se|tri)mest(?:ers?|res?|ro)|quarter|(?:school|academic) year)\b"
)
_ABOUT_TIME = re.compile(
    r"\b(?:(?:week)?days?|dates?|times?|timestamp|weeks?|months?|frequency|recurrence|rotation"
    rf"|start|end|begin|(?:{'|'.join(WEEKDAYS)})(?:s|nes|rs?|ur)?(?:day)?)\b"
)
# Whole headings that get no role, since their cells may mean anything, but must not be passed over.
_HINTS_AT_TIME = re.compile(
    "dt|cycle|parity|turnus|rhythmus|fr[ée]quence|frecuencia|frequentie|frequenza"
    "|wochen?|semaines?|semanas?|weken|settiman[ae]|wochentag|jour|d[ií]a|dag|giorno"
    "|datum|fecha|uhrzeit|zeit|heures?|horaire|hora|horario|tijd|orario"
    "|dauer|dur[ée]e|duraci[óo]n|duur|durata"
)
_NOT_OF_MEETINGS = re.compile(
    r"\b(?:birth\w*|born|dob|modified|updated|created|exported|synced|zone|credits?|absent"
    r"|(?:full|part) time|(?:enroll?|regist|vaccin)\w*|hire\w*|joined|added"
    r"|grade date|(?:hours|hrs) (?:a|per) week|weekly hours)\b"
)


class Sampler:
    """A look at the cells under each heading, of a table or of attributes."""

    def __init__(self, values_under: Callable[[str], Sequence[Any] | NDArray[Any]]) -> None:
        self._values_under = values_under
        self._samples: dict[str, list[str]] = {}

    @classmethod
    def of(cls, attributes: Attributes) -> Sampler:
        return cls(lambda name: attributes.column(name).values)

    def __call__(self, heading: str) -> list[str]:
        """Some distinct cells in plain text, leaving out those that are blank or say TBA."""
        if heading not in self._samples:
            texts = _single_texts(self._values_under(heading)[:_SAMPLED_ROWS])
            held = (text for text in texts if not spelling.is_no_meeting(text))
            self._samples[heading] = list(islice(held, _SAMPLED_VALUES))
        return self._samples[heading]

    def has_date(self, heading: str) -> bool:
        """Whether any row has one."""
        return any(map(dates.has_date, _single_texts(self._values_under(heading))))

    def remote_cells(self, heading: str) -> list[str]:
        """The distinct cells, from every row, that begin with online or the like."""
        return list(filter(spelling.is_remote, _single_texts(self._values_under(heading))))


def _single_texts(values: Iterable[Any]) -> Iterator[str]:
    for cell in dict.fromkeys(spelling.all_as_typed(values)):
        yield from map(spelling.plain, cell.split(BETWEEN_MEETINGS.strip()))


class TimeColumns(NamedTuple):
    """`sets` has the headings by role for the first meeting, for the second, and so on."""

    sets: tuple[tuple[tuple[str, str], ...], ...]
    stamp: str | None  # The column of time stamps, if this is a recording.

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.sets for _, name in each))

    def with_role(self, *roles: str) -> list[str]:
        """The headings that have one of these roles."""
        named = (name for each in self.sets for role, name in each if role in roles)
        return list(dict.fromkeys(named))

    @property
    def places_meetings(self) -> bool:
        """Whether any column gives the days or the clock times of a weekly timetable."""
        return self.stamp is None and bool(self.with_role(*_OF_DAYS, "start", "time"))


@lru_cache(maxsize=2**12)
def words_of(heading: str) -> str:
    """A heading in lower case, with single spaces between its words and before a number."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[0-9])", " ", heading)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def columns_of(h: Hypergraph) -> TimeColumns:
    return time_columns(h.edge_attrs, Sampler.of(h.edge_attrs))


def time_columns(headings: Iterable[str], sample: Sampler) -> TimeColumns:
    """The columns that have a role. Of two with one role the plainer is taken."""
    headings = list(headings)
    by_number: dict[int, dict[str, str]] = {}
    weekdays = _weekdays_in_letters(headings, sample)
    plainest_first = sorted(headings, key=lambda name: numbered(name)[0] not in ROLES)
    # A start date that has a time of day is the start only if no other column is.
    for name in sorted(plainest_first, key=lambda name: "date" in words_of(name)):
        if role := weekdays.get(name) or role_of(name, sample):
            own = by_number.setdefault(numbered(name)[1], {})
            if role in own and role in _DATE_OF_CLOCK and "date" in words_of(name):
                role = _DATE_OF_CLOCK[role]
            own.setdefault(role, name)
    for own in by_number.values():
        _take_midnights_as_clocks(own, sample)
    # "days 2" and "start 2" are a second meeting, which shares whatever else the first has.
    shared = by_number.get(min(by_number, default=0), {})
    sets = tuple(_completed(own, shared, sample) for _, own in sorted(by_number.items()))
    stamp = None if "start" in shared else _stamp_column(headings, shared, sample)
    return TimeColumns(sets, stamp)


def _take_midnights_as_clocks(roles: dict[str, str], sample: Sampler) -> None:
    """Ends that are all at 00:00 look like last dates, but not beside starts that have dates."""
    for role, partner in (("start", "end"), ("end", "start")):
        as_date = _DATE_OF_CLOCK[role]
        if role in roles or as_date not in roles or partner not in roles:
            continue
        has_clocks = all(":" in text for text in sample(roles[as_date]))
        if has_clocks and any(map(dates.has_date, sample(roles[partner]))):
            roles[role] = roles.pop(as_date)


def _weekdays_in_letters(headings: list[str], sample: Sampler) -> dict[str, str]:
    """The roles of headings such as M, W and F, which are days only if several hold marks."""
    days = {
        name: min(spelling.parse_days(words_of(name)))
        for name in headings
        if _LETTERS_OF_DAYS.fullmatch(words_of(name))
        if all(spelling.marks_day(text) or spelling.says_no(text) for text in sample(name))
    }
    if len(set(days.values())) < _FEWEST_LETTERS_OF_DAYS:
        return {}
    return {name: WEEKDAYS[day] for name, day in days.items()}


def _completed(
    own: dict[str, str], shared: dict[str, str], sample: Sampler
) -> tuple[tuple[str, str], ...]:
    """One meeting's columns. It takes days, or clock times, from the first only if it has none."""
    has_days = not own.keys().isdisjoint(_OF_DAYS) or (
        "time" in own and any(spelling.split_when(text)[0] for text in sample(own["time"]))
    )
    replaced: set[str] = set()
    if has_days:
        replaced.update(_OF_DAYS)
    if not own.keys().isdisjoint(_OF_CLOCKS):
        replaced.update(_OF_CLOCKS)
    inherited = {role: name for role, name in shared.items() if role not in replaced}
    return tuple((inherited | own).items())


@lru_cache(maxsize=2**12)
def _roles_called(words: str) -> tuple[str, ...]:
    return tuple(role for role in ROLES if role == words or re.fullmatch(_HEADINGS[role], words))


def role_of(heading: str, sample: Sampler) -> str | None:
    """By the heading; and where that leaves a choice, by the values."""
    words, _ = numbered(heading)
    if weekday := _WEEKDAY.fullmatch(words):
        return weekday[1]
    roles = _roles_called(words)
    if not roles:
        return None
    role = roles[0]
    if role in ("mode", "place"):  # They matter only where they say that a meeting is online.
        return role if sample.remote_cells(heading) else None
    values = sample(heading)
    if role in ("start", "end") and values and all(map(_is_bare_date, values)):
        return _DATE_OF_CLOCK[role]
    if role in ("first date", "last date") and values and not any(map(_is_bare_date, values)):
        has_clocks = all(looks_like(text) == "time" for text in values)
        if has_clocks:
            return "start" if role == "first date" else "end"
    if role == "time" and words != "time" and not _mostly(values, "time", "days", "date"):
        if words != "hours":
            return None
        return "time" if any(map(_is_clock_range, values)) else "length"
    return role


def numbered(heading: str) -> tuple[str, int]:
    """ "start" and 2 from "Start 2", "2nd start" and "Meeting 2 Start"; otherwise the number 0."""
    words = words_of(heading).split()
    numbers = [word for word in words if re.fullmatch("[1-9](?:st|nd|rd|th)?", word)]
    if len(numbers) != 1:
        return " ".join(words), 0
    return " ".join(word for word in words if word != numbers[0]), int(numbers[0][0])


def _is_bare_date(text: str) -> bool:
    """A date with no time, or with only the first or last minute that databases give a day."""
    has_clock = re.search(r"\d:\d\d", _EDGE_OF_DAY.sub("", text))
    return dates.has_date(text) and not has_clock


def _is_clock_range(text: str) -> bool:
    """Even one such as 9-11, which only its heading shows to be a time."""
    _, start, end = spelling.split_when(text)
    try:
        spelling.clock_span(start, end)
    except ValueError:
        return False
    return True


def _stamp_column(headings: list[str], roles: Mapping[str, str], sample: Sampler) -> str | None:
    """A column of moments: numbers, or dates with a time. A time of day needs a length."""
    names = [name for name in headings if name.casefold() in _STAMP_HEADINGS]
    if not names:
        return None
    name = next((each for each in names if each.casefold() != "date"), names[0])
    values = sample(name)
    if any(looks_like(text) in ("time", "days") and not _is_moment(text) for text in values):
        return None
    if any(map(_is_clock_range, values)):
        return None
    if name.casefold() == "date" and (
        "time" in roles or any(_is_bare_date(text) for text in values[:1])
    ):
        return None
    on_weekdays = "days" in roles and _mostly(sample(roles["days"]), "days")
    if on_weekdays and all(map(_BARE_CLOCK.fullmatch, values)):
        return None  # Such as 9, 900 or 13.30.
    return name


def _is_moment(text: str) -> bool:
    return _MOMENT.fullmatch(text) is not None


def looks_like(text: str) -> str | None:
    """The role that one cell in plain text suggests: days, date, time or frequency."""
    if dates.has_date(text):
        return "date" if _is_bare_date(text) else "time"
    if spelling.is_clock(text):
        return "time"
    if _CODE.fullmatch(text):
        return None
    days, start, end = spelling.split_when(text)
    if start and (not days or spelling.names_days(days)):
        return "time" if spelling.is_clock(start) or spelling.is_clock(end) or days else None
    if spelling.names_days(text):
        return "days"
    return "frequency" if re.search(r"weekly|fortnight|monthly|\bweeks?\b", text) else None


def _mostly(values: list[str], *roles: str) -> bool:
    return 2 * sum(looks_like(text) in roles for text in values) > len(values)


def role_by_values(values: list[str]) -> str | None:
    """The role that all of a column's cells suggest."""
    roles = set(map(looks_like, values))
    if len(roles) != 1:
        return None
    # M and F are also sexes, and SA and WE places.
    is_telling = any(len(text) > 2 or text == "tr" for text in values)
    return roles.pop() if is_telling else None


def is_about_time(heading: str, sample: Sampler) -> bool:
    """Whether a column gives times, or names them as a period or a term does."""
    words = words_of(heading)
    if _NOT_OF_MEETINGS.search(words):
        return False
    named = any(pattern.search(words) for pattern in (_ABOUT_TIME, LABEL, TERM))
    if named or _HINTS_AT_TIME.fullmatch(words):
        return True
    return bool(role_of(heading, sample) or role_by_values(sample(heading)))


def has_weekly_times(h: Hypergraph) -> bool:
    """Whether the groups have days, starts and ends, in columns of their own or together."""
    columns = columns_of(h)
    sample = Sampler.of(h.edge_attrs)
    if not columns.places_meetings:
        return False
    names = columns.with_role("time", "start", *WEEKDAYS)
    cells = [text for name in names for text in sample(name)[:1]]
    has_days = columns.with_role(*_OF_DAYS) or any(
        dates.has_date(text) or spelling.split_when(text)[0] for text in cells
    )
    has_ends = columns.with_role("time", "start") and columns.with_role("end", "length")
    return bool(has_days and (has_ends or any(map(_RANGE.search, cells))))


def column_flags(headings: Iterable[str], sample: Sampler, *, number: int = 1) -> str:
    """Options to paste for columns whose values suggest a role, for the meeting of that number."""
    roles = {name: role for name in headings if (role := _suggested_role(name, sample))}
    clocks = [
        name
        for name, role in roles.items()
        if role == "time" and not any(map(_is_clock_range, sample(name)))
    ]
    if len(clocks) % 2 == 0:
        roles.update(zip(clocks, cycle(("start", "end"))))
    dated = [name for name, role in roles.items() if role == "date"]
    if len(dated) == 2:
        roles.update(zip(dated, ("first date", "last date"), strict=True))
    if set(roles.values()).isdisjoint(PLACING):
        number = 1  # They add to the meeting that there is.

    flags = []
    earlier: Counter[str] = Counter()
    for name, role in roles.items():
        meeting = number + earlier[role]
        earlier[role] += 1
        stated = role if meeting == 1 else f"{role} {meeting}"
        if stated != name:
            flags.append(flag(stated, name))
    return " ".join(flags)


def _suggested_role(heading: str, sample: Sampler) -> str | None:
    """By the end of a heading such as LAB_BEGIN_TIME or LAB_MON_DAY, and otherwise by the cells."""
    values = sample(heading)
    words = words_of(heading).split()
    for skipped in range(1, len(words)):
        role = role_of(" ".join(words[skipped:]), Sampler(lambda _: values))
        if values and role in ("start", "end", *WEEKDAYS):
            return role
    return role_by_values(values)


def flag(role: str, heading: str) -> str:
    return f"--column {shlex.quote(f'{role}={heading}')}"
