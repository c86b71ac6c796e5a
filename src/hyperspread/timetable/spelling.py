"""Days, times of day, lengths and weeks, as people and spreadsheets write them.

Each function raises a `ValueError` whose text goes on from the name of the cell.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from hyperspread.timetable.meetings import MOST_CYCLES

SECONDS_A_DAY = 86_400
EVERY_WEEK = 2**MOST_CYCLES - 1
TURNS = ("odd", "even")
SECONDS_IN = {"days": SECONDS_A_DAY, "hours": 3600, "minutes": 60, "seconds": 1}

_ODD_WEEKS = sum(1 << week for week in range(0, MOST_CYCLES, 2))
_NOON = SECONDS_A_DAY // 2
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TUESDAY, _WEDNESDAY, _THURSDAY, _SATURDAY, _SUNDAY = 1, 2, 3, 5, 6
_DAYS = {name[:length]: day for day, name in enumerate(_NAMES) for length in range(2, 10)}
_DAYS |= {f"{name}s": day for day, name in enumerate(_NAMES)} | {"weds": _WEDNESDAY}
_DAYS |= dict(zip("mtwrfsu", range(7), strict=True)) | {"h": _THURSDAY}
_DAYS |= dict(zip("1234567", range(7), strict=True))
_IN_OTHER_LANGUAGES = (
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
    "lunedì martedì mercoledì giovedì venerdì sabato domenica",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
)
_DAYS |= {name: day for week in _IN_OTHER_LANGUAGES for day, name in enumerate(week.split())}
# Run together, as in MWF or TuTh, a day has at most three letters.
_SHORT_DAY = re.compile("|".join(sorted((d for d in _DAYS if len(d) <= 3), key=len, reverse=True)))
_SPANS = {"daily": "mo-su", "every day": "mo-su", "weekdays": "mo-fr", "weekends": "sa-su"}
_REMOTE = (
    r"(?:(?:fully|100%) )?(?:on-?line|remote|virtual|distance|zoom|web(?:-based)?|internet"
    r"|async(?:hronous)?|e-?learning)"
)
_NO_MEETING = re.compile(
    rf"|-+|tb[acd]|n/?a|none|(?:by )?(?:arr(?:anged|angement)?\.?|app(?:ointmen)?t\.?)|{_REMOTE}"
)
_YES = re.compile(r"y|yes|x|1(?:\.0)?|true|✓|✔")
_NO = re.compile(r"n|no|0(?:\.0)?|false")
_PARTLY_REMOTE = re.compile(
    r"hybrid|blended|mixed|part|person|campus|face|classroom"
    r"|\b(?:lab|laboratory|studio|hall|building|center|centre)\b"  # The Remote Sensing Lab.
)

_CLOCK = re.compile(
    r"(?:\d{4}-\d\d-\d\d[ t])?"
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?|h)?"
    r" ?(?:(?P<half>[ap])\.?(?:m\.?)?)?"
)
_ZONE = re.compile(
    r"(?<=[\dm.]) ?\(?((?:[abcehijmp]|a[cekw]|[cew]e|nz|sa)[sd]?t|utc|gmt|z)\)?(?=-|$)"
)
_UNITS = {
    "days": "d|days?",
    "hours": "h|hrs?|hours?",
    "minutes": "m|mins?|minutes?",
    "seconds": "s|secs?|seconds?",
}
_AMOUNT = re.compile(rf"(\d+(?:[.,]\d+)?) ?({'|'.join(_UNITS.values())})(?![a-z])\.? ?")
_FREQUENCIES = {
    1: "|weekly|every week|each week|week|all|daily",
    2: "fortnightly|bi-?weekly|(?:every )?(?:other|second|two|alternate|alternating) weeks?",
    0: "once|one-?off|one[- ]time|single",
}
_CLOCK_WORDS = {"noon": "12:00", "midnight": "0:00", "1 day, 0:00:00": "24:00"}
_WEEK_WORDS = {"all": "", "weekly": "", "every week": "", "odd weeks": "odd", "even weeks": "even"}
_WEEK_WORDS |= {"a": "odd", "week a": "odd", "b": "even", "week b": "even"}
_WEEK_WORDS |= dict.fromkeys(("ab", "a/b", "a+b", "a, b", "a,b", "both"), "")


def as_typed(value: object) -> str:
    """A value as the text of a cell."""
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    return "" if value is None or value != value else str(value)


def all_as_typed(values: Iterable[object]) -> list[str]:
    listed: list[Any] = list(values)
    return listed if set(map(type, listed)) == {str} else [*map(as_typed, listed)]


def plain(value: object) -> str:
    """In lower case, with one kind of dash and of space."""
    return _plain(as_typed(value))


@lru_cache(maxsize=2**14)
def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"\b([MTWRF]+)SU\b", r"\1SaSu", text)  # Only its capital tells U from Su.
    text = re.sub(r"[‐-―−]| to | through ", "-", " ".join(text.casefold().split()))
    return re.sub(" ?- ?", "-", text)


def is_no_meeting(text: str) -> bool:
    """Whether a cell is blank, or says TBA, online or the like."""
    return _NO_MEETING.fullmatch(text) is not None


def marks_day(text: str) -> bool:
    """Whether a cell under a weekday says yes, or repeats the day's letter."""
    return _YES.fullmatch(text) is not None or names_days(text)


def says_no(text: str) -> bool:
    return _NO.fullmatch(text) is not None or is_no_meeting(text)


def is_remote(text: str) -> bool:
    """Whether a way of teaching, or a room, says that nobody comes together."""
    return bool(re.match(rf"{_REMOTE}\b", text)) and not _PARTLY_REMOTE.search(text)


def has_lone_h(cell: str) -> bool:
    """Whether H stands for Thursday by itself, as in MWH, and not as the end of TH."""
    return any(re.search("(?<!T)H", run) for run in _letter_runs(cell))


def with_h_as_thursday(cell: str) -> str:
    """A cell from a table in which each day is one letter, so that TH is two days.

    >>> with_h_as_thursday("MTH"), with_h_as_thursday("HT"), with_h_as_thursday("Thu")
    ('Mon Tue Thu', 'Thu Tue', 'Thu')
    """
    for run in _letter_runs(cell):
        if "H" in run and "-" not in cell:
            days = (_NAMES[_DAYS[letter.lower()]][:3].title() for letter in run)
            cell = re.sub(rf"\b{run}\b", " ".join(days), cell, flags=re.IGNORECASE)
    return cell


def _letter_runs(cell: str) -> list[str]:
    """Words in one letter case that could be days of one letter each."""
    runs = (run.upper() for run in re.findall(r"\b(?:[MTWHFSU]+|[mtwhfsu]+)\b", cell))
    return [run for run in runs if len(set(run)) == len(run) and run != "THU"]


def parse_days(text: str) -> set[int]:
    """Monday is 0.

    >>> [sorted(parse_days(text)) for text in ("mwf", "tth", "mon/wed", "mon-thu")]
    [[0, 2, 4], [1, 3], [0, 2], [0, 1, 2, 3]]
    """
    if re.fullmatch("[01]{7}", text):
        return {day for day, mark in enumerate(text) if mark == "1"}
    days: list[int] = []
    for item in re.findall(r"[\w-]+", _SPANS.get(text, text).replace(".-", "-")):
        parts = [part for part in item.split("-") if part not in ("", "and")]
        if len(parts) == 2 and item.count("-") == 1 and all(part in _DAYS for part in parts):
            first, last = (_DAYS[part] for part in parts)
            days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
        else:
            for part in parts:
                _add_days(part, days)
    if not days:
        raise _unknown_day()
    return set(days)


def _add_days(word: str, days: list[int]) -> None:
    names = [word] if word in _DAYS else _SHORT_DAY.findall(word)
    if "".join(names) != word:
        raise _unknown_day()
    before = len(days)
    for name in names:  # In MTWTFSS, the order tells the two T and the two S apart.
        last = days[-1] if days else None
        if name == "t" and last in (_TUESDAY, _WEDNESDAY):
            days.append(_THURSDAY)
        else:
            days.append(_SUNDAY if name == "s" and last == _SATURDAY else _DAYS[name])
    # Many a misspelt word is a run of day letters, but seldom in the order of the week.
    week = [day for day in days[before:] if day != _SUNDAY]
    if week != sorted(set(week)) or days[before + 1 : -1].count(_SUNDAY):
        raise _unknown_day()


def names_days(text: str) -> bool:
    """Whether the text is days of the week in words or letters, and not in numbers."""
    try:
        return bool(parse_days(text)) and not re.search(r"\d", text)
    except ValueError:
        return False


def _unknown_day() -> ValueError:
    return ValueError("is not a known day. Write days like Mon, Mon/Wed, Mon-Fri, MWF or TTh")


def parse_clock(text: str) -> int:
    """Seconds since midnight. A spreadsheet's time is a fraction of a day.

    >>> [parse_clock(text) / 3600 for text in ("9:30", "1:30 pm", "0930", "0.375")]
    [9.5, 13.5, 9.5, 9.0]
    """
    if re.fullmatch(r"0?[.,]\d+", text) and text not in ("0.00", "0.30"):
        return 60 * round(float(text.replace(",", ".")) * SECONDS_A_DAY / 60)
    if found := _clock(text):
        hour = int(found["hour"])
        half = found["half"]
        if not half or 1 <= hour <= 12:
            hour = hour % 12 + 12 * (half == "p") if half else hour
            seconds = 3600 * hour + 60 * int(found["minute"] or 0) + float(found["second"] or 0)
            if seconds <= SECONDS_A_DAY:
                return round(seconds)
    raise ValueError("is not a time of day. Write times like 9:00, 14:30 or 2:30 PM")


def _clock(text: str) -> re.Match[str] | None:
    return _CLOCK.fullmatch(_ZONE.sub("", _CLOCK_WORDS.get(text, text)).removesuffix(".0"))


def is_clock(text: str) -> bool:
    """Whether the text can hardly be anything but a time of day: 9:00 or 0900, but not 9."""
    return bool(_clock(text) and re.search(r"\d[:h]\d\d|[ap]\.?m|^0\d{3}$", text))


def zones_in(text: str) -> set[str]:
    """The time zones that follow times of day. Summer time is no zone of its own."""
    return {re.sub("(?<=.)[sd]t$", "t", zone).upper() for zone in _ZONE.findall(text)}


def clock_span(start_text: str, end_text: str) -> tuple[int, int]:
    """Two times of day in seconds. A meeting that passes midnight ends after 24 hours' worth.

    >>> [time / 3600 for time in (*clock_span("1:00", "2:00 pm"), *clock_span("22:00", "6:00"))]
    [13.0, 14.0, 22.0, 30.0]
    """
    start = parse_clock(start_text)
    end = parse_clock(end_text) or SECONDS_A_DAY
    if _lacks_am_or_pm(start_text) and _says_pm(end_text) and start + _NOON < end:
        start += _NOON
    if start < end:
        return start, end
    # From 11:00 to 1:00 is more likely lunch than a night, and 10:00 to 9:00 a slip.
    may_end_after_noon = _says_pm(start_text) and _lacks_am_or_pm(end_text) and end + _NOON > start
    is_late = start >= _NOON + 3600 or _says_pm(start_text)
    if is_late and end <= _NOON and not may_end_after_noon:
        return start, end + SECONDS_A_DAY
    raise ValueError


def _lacks_am_or_pm(text: str) -> bool:
    """Whether a time could be in either half of the day. 09:00 and 13:00 cannot."""
    return bool(re.fullmatch(r"(?:[1-9]|1[01])(?:[:.]\d\d){0,2}", _ZONE.sub("", text)))


def _says_pm(text: str) -> bool:
    found = _clock(text)
    return found is not None and found["half"] == "p"


def split_when(text: str) -> tuple[str, str, str]:
    """The days, start and end in one cell. Any may be blank, and none is checked.

    >>> split_when("mwf 9:00-9:50"), split_when("6 pm")
    (('mwf', '9:00', '9:50'), ('', '6 pm', ''))
    """
    first_clock = re.search(r"\d|noon|midnight", text)
    cut = len(text) if first_clock is None else first_clock.start()
    start, _, end = text[cut:].rstrip(")").partition("-")
    return re.sub(r"(?:\b(?:at|from)|[\s,:@(-])+$", "", text[:cut]), start, end


def unit_in(words: str) -> str | None:
    """The unit that a heading names, as "duration min" does."""
    named = (u for u, spellings in _UNITS.items() if re.search(rf"\b(?:{spellings})\b", words))
    return next(named, None)


def parse_length(text: str, unit: str | None = None) -> float:
    """Seconds. A bare number is in the `unit`.

    >>> [parse_length(text, "minutes") / 60 for text in ("90", "1:30", "1h 30m", "1.5 hr")]
    [90.0, 90.0, 90.0, 90.0]
    """
    if found := re.fullmatch(r"(\d+)[:h]([0-5]\d)(?::([0-5]\d))?", text):
        return 3600.0 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)
    if re.fullmatch(r"\d+(?:[.,]\d+)?", text):
        if unit is None:
            raise ValueError("has no unit. Write it like 90 min or 1:30")
        return float(text.replace(",", ".")) * SECONDS_IN[unit]
    if text and not _AMOUNT.sub("", text):
        return sum(parse_length(number, unit_in(name)) for number, name in _AMOUNT.findall(text))
    raise ValueError("is not a length of time. Write lengths like 90 min, 1.5 h or 1:30")


def parse_frequency(text: str) -> int:
    """The number of weeks from one meeting to the next; 0 for one that is held once."""
    for weeks, spellings in _FREQUENCIES.items():
        if re.fullmatch(spellings, text):
            return weeks
    if found := re.fullmatch(r"every ([1-9]) weeks?|([1-9])[- ]weekly", text):
        return int(found[1] or found[2])
    raise ValueError("is not a known frequency. Write weekly, fortnightly, every 3 weeks or once")


def is_frequency(text: str) -> bool:
    """Whether the text says how often, as weekly, once or odd does."""
    try:
        parse_frequency(text)
    except ValueError:
        return text.removesuffix(" weeks") in TURNS
    return True


def is_weeks(text: str) -> bool:
    try:
        parse_weeks(text)
    except ValueError:
        return False
    return True


def has_no_end(weeks: str) -> bool:
    """Whether a cell of weeks is blank, or says all, odd or even."""
    return _WEEK_WORDS.get(weeks, weeks) in ("", *TURNS)


@lru_cache(maxsize=2**12)
def parse_weeks(text: str) -> tuple[int, int]:
    """A bit for each week, the lowest for week 1; and how many weeks that takes to repeat.

    >>> parse_weeks("1-3, 5")
    (23, 5)
    """
    text = _WEEK_WORDS.get(text, text)
    if text == "none":
        return 0, 1
    if not text:
        return EVERY_WEEK, 1
    if text in TURNS:
        return _ODD_WEEKS if text == "odd" else EVERY_WEEK - _ODD_WEEKS, 2
    if re.fullmatch(f"[01]{{3,{MOST_CYCLES}}}", text):
        return int(text[::-1], 2), len(text)
    weeks = 0
    for item in re.split("[ ,;/]+", re.sub(r"\b(?:weeks?|wks?|w) ?|\.0$", "", text).strip(" ,;")):
        found = re.fullmatch(r"(\d\d?)(?:-(\d\d?))?", item)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not 1 <= first <= last <= MOST_CYCLES:
            raise ValueError(
                f"is not a list of weeks from 1 to {MOST_CYCLES}. Write weeks like 1-14, "
                "1 3 5 or odd, in a column formatted as text"
            )
        weeks |= 2**last - 2 ** (first - 1)
    return weeks, weeks.bit_length()


def in_turn(weeks: str, turn: str) -> str:
    """Those of some weeks that are also in `turn`, which is often "odd" or "even".

    >>> in_turn("1-6", "even"), in_turn("", "odd"), in_turn("3", "even")
    ('2 4 6', 'odd', 'none')
    """
    in_both = parse_weeks(weeks)[0] & parse_weeks(turn)[0]
    if in_both == parse_weeks(turn)[0]:
        return turn
    return " ".join(str(week + 1) for week in range(MOST_CYCLES) if in_both >> week & 1) or "none"
