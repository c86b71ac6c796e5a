"""The times in a list of cases, as days since time 0: from numbers, or dates in any spelling."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from hyperspread._support import checks
from hyperspread._support.arrays import Floats
from hyperspread._support.text import some
from hyperspread.errors import InputError
from hyperspread.io.context import Reading
from hyperspread.io.tables.table import Table
from hyperspread.model.transmission import Model
from hyperspread.timetable import dates, spelling
from hyperspread.timetable.calendar import no_dates, stored_calendar
from hyperspread.timetable.finding import Time

_DAY = timedelta(1)
_NUMBER = re.compile(r"(?:day ?)?([+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)")
_NOT_YET = re.compile(r"|-+|\?|n/?a|nan|none|null|no|not yet|ongoing|still (?:ill|sick|absent)")
_WITHOUT_YEAR = re.compile(r"\d\d?([-/.])\d\d?")
_LEAD = timedelta(60)  # A date without a year is the first such from so long before time 0.
_STEPS = (1.0, 1 / 2, 1 / 10, 1 / 24, 1 / 100, 1 / 1000, 1 / 1440)  # To which times are rounded.
_FINEST = 2e-7


class Days(NamedTuple):
    """`zero` is the moment of time 0, if there are dates; `order` that of day and month."""

    zero: datetime | None
    order: str | None

    def number(self, name: str, given: Time) -> float:
        """An option's value, which may be a date."""
        if not isinstance(given, str | date):
            return checks.number(name, given)
        try:
            moment = _moment(spelling.plain(given), self)
        except ValueError as error:
            raise InputError(f"{name} {given!r} {error}.") from None
        if not isinstance(moment, datetime):
            return checks.number(name, moment)
        if self.zero is None:
            raise InputError(f"{name} is a date, but the cases have none. Give a number of days.")
        return (moment - self.zero) / _DAY

    def spelled(self, day: float) -> str:
        """For a message."""
        if self.zero is None or not abs(day) < 1e5:
            return f"day {day:.6g}"
        return (self.zero + day * _DAY).date().isoformat()


def days_of(
    table: Table, columns: dict[str, int], model: Model, reading: Reading, since: Time | None
) -> tuple[Days, dict[str, Floats], float]:
    """The calendar, each role's times, and the step that they were rounded to.

    Without a timetable, time 0 is the start of the earliest date, which may be `since`.
    """
    timetable = model.timetable
    texts = {
        role: [spelling.plain(value) for value in table.columns[place].values]
        for role, place in columns.items()
    }
    if "onset" in texts and _may_be_dotted_dates(texts["onset"]):
        raise reading.error(
            f"onsets like {texts['onset'][0]} could be numbers of days, or dates without a year. "
            "Write the year too, or whole days."
        )
    order = dates.date_order(_with_a_year(text) for each in texts.values() for text in each)
    order = order or (timetable.calendar if timetable else stored_calendar(model.h)).date_order
    days = Days(None if timetable is None else timetable.zero, order)
    moments = {
        role: list(_moments(table, columns[role], texts[role], days, reading)) for role in texts
    }
    dated = [each for values in moments.values() for each in values if isinstance(each, datetime)]
    if dated and days.zero is None:
        if timetable is not None:
            raise reading.error(str(no_dates(dated[0].date())))
        with suppress(ValueError):  # A wrong `since` gets its message later.
            begins = _moment(spelling.plain(since), days)
            dated += [begins] if isinstance(begins, datetime) else []
        days = days._replace(zero=datetime.combine(min(dated).date(), time(), UTC))

    times = {}
    for role, values in moments.items():
        column = table.columns[columns[role]]
        numbers = []
        for code, moment in enumerate(values):
            if isinstance(moment, datetime):
                assert days.zero is not None
                moment = (moment - days.zero) / _DAY
            elif dated and not math.isnan(moment):
                message = f"{some([column.values[code]])} is a number among dates. Write a date."
                raise reading.error(message, table.lines[column.first_row(code)])
            numbers.append(moment)
        times[role] = np.array([*numbers, math.nan])[column.codes]
    return days, times, _step_of(times.get("infected", np.zeros(1)))


def _may_be_dotted_dates(texts: list[str]) -> bool:
    found = [re.fullmatch(r"(\d\d?)\.(\d\d?)", text) for text in texts]
    return bool(found) and all(
        each and 1 <= int(each[1]) <= 31 and 1 <= int(each[2]) <= 12 for each in found
    )


def _with_a_year(text: str) -> str:
    """Any year, so that 14/9 shows the order of day and month too."""
    numbers = _WITHOUT_YEAR.fullmatch(text)
    return f"{text}/2000" if numbers and numbers[1] == "/" else text


def _moments(
    table: Table, place: int, texts: list[str], days: Days, reading: Reading
) -> Iterator[float | datetime]:
    column = table.columns[place]
    for code, text in enumerate(texts):
        try:
            yield math.nan if _NOT_YET.fullmatch(text) else _moment(text, days)
        except ValueError as error:
            message = f"{table.header[place]} {some([column.values[code]])} {error}."
            raise reading.error(message, table.lines[column.first_row(code)]) from None


def _moment(text: str, days: Days) -> float | datetime:
    """As in `dates`, a `ValueError` has a text that goes on from the name of the cell."""
    text = re.sub(r"^(\d\d?)([a-z]{3})(\d{4})$", r"\1 \2 \3", text)  # As SAS and Stata write it.
    if not dates.has_date(text):
        if (number := _NUMBER.fullmatch(text)) and math.isfinite(
            value := float(number[1].replace(",", "."))
        ):
            return value
        return _in_calendar(text, days)
    found, rest = dates.take_dates(text, days.order)
    clock = re.fullmatch(r"[a-z., ]*?(\d\d?:[\d:.]+ ?(?:[ap]m)?)?", rest)
    if len(found) != 1 or clock is None:
        raise ValueError("is not one date. Write dates like 2026-09-07")
    seconds = spelling.parse_clock(re.sub(r"\.\d+", "", clock[1])) if clock[1] else 0
    return datetime.combine(found[0], time(), UTC) + timedelta(seconds=seconds)


def _in_calendar(text: str, days: Days) -> datetime:
    """A date without its year."""
    numbers = _WITHOUT_YEAR.fullmatch(text.removesuffix("."))
    if days.zero is not None and (numbers or dates.names_month(text)):
        earliest = days.zero - _LEAD
        for year in (earliest.year, earliest.year + 1):
            whole = f"{numbers[0]}{numbers[1]}{year}" if numbers else f"{text} {year}"
            moment = _moment(whole, days) if dates.has_date(whole) else None
            if isinstance(moment, datetime) and moment >= earliest:
                return moment
    raise ValueError("is neither a number of days nor a date like 2026-09-07")


def _step_of(times: Floats) -> float:
    known = times[np.isfinite(times)]
    for step in _STEPS:
        if (np.abs(known / step - np.round(known / step)) < 1e-6).all():
            return step
    return _FINEST
