"""The options that a scenario file may hold, which are flags of the commands too.

Those of the disease are the fields of `Disease`. `--help` imports this module, so it imports
nothing slow.
"""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Literal

from hyperspread._support.options import Option, switch
from hyperspread.errors import InputError
from hyperspread.io import context
from hyperspread.io.formats import FORMATS
from hyperspread.model import disease
from hyperspread.model.named_diseases import DISEASES

Values = dict[str, Any]  # By the name of an option.

_MOST_VALUES = 10**6


def parse_time(value: object) -> float | str | date:
    """A number; or a date or `random`, which only the timetable can check."""
    if isinstance(value, date) or value == "random":
        return value
    text = str(value)
    try:
        return float(text)
    except ValueError:
        could_be_date = len(re.findall(r"\d+", text)) >= 2 and not re.fullmatch(r"\d+,\d+", text)
    if not could_be_date or not isinstance(value, str):
        raise InputError(f"{value!r} is neither a time like 30.5 nor a date like 2026-10-08.")
    return text


def parse_values(text: str) -> list[float]:
    """From "0.1,0.2", or from "START:STOP:STEP" with both ends included."""
    try:
        if ":" not in text:
            return [float(item) for item in text.split(",")]
        start, stop, step = map(float, text.split(":"))
        count = math.floor((stop - start) / step + 1e-9) + 1
        if 1 <= count <= _MOST_VALUES:
            decimals = 10 - math.floor(math.log10(abs(step)))
            return [round(start + number * step, decimals) + 0.0 for number in range(count)]
    except (ValueError, ArithmeticError):
        pass
    raise InputError(f"{text!r} is neither a list like 0.1,0.2 nor a range START:STOP:STEP.")


def _parse_betas(text: str) -> list[Any]:
    return [disease.parse_beta(text)] if "=" in text else parse_values(text)


def _time(help: str, default: str | None = None) -> Option:
    return Option(str, "T", help, default, parse_time, lambda _, value: parse_time(value))


def _several(metavar: str, help: str, stored: Any = None) -> Option:
    return Option(list[str], metavar, f"{help} May be repeated.", stored=stored)


def _column(help: str) -> Option:
    return Option(str, "COLUMN", help, stored=str | list[float | bool])


def _limit(help: str, default: int) -> Option:
    return Option(int, "N", f"Limit on {help}.", default)


# The arguments of `select`.
SELECTING = {
    "size": Option(list[int], "M", "Keep groups of this size. May be repeated."),
    "start": Option(str, "TIME", "Keep meetings from this time or date on.", stored=str | float),
    "end": Option(str, "TIME", "Keep meetings before this time or date.", stored=str | float),
    "merge": Option(Literal["one", "weight"], "", "Merge repeated groups."),
    "largest_component": switch("Keep the largest connected part."),
    "drop_isolated": switch("Drop nodes that are in no group."),
}

# The arguments of `read`.
READING = {
    "format": Option(
        Literal[tuple(FORMATS)], "NAME", f"Overrule detection: {', '.join(sorted(FORMATS))}."
    ),
    "node_column": Option(
        str, "COLUMN", "A roster's column of people: a name, or a number from 1.", stored=str | int
    ),
    "group_column": _several("COLUMN", "A roster's column of groups.", list[str | int]),
    "groups_in": _several("COLUMN", "A period or setting with groups of its own.", list[str | int]),
    "split": Option(str, "CHAR", "Cells hold lists with this between, such as ; or and. Or none."),
    "missing": _several("TEXT", "What stands for nobody or no group."),
    "join": _several("FILE", "A table with more columns for groups, people or periods."),
    "add": _several("FILE", "A table with more memberships: teachers, homes, buses."),
    "key": _several(
        "ITS=OURS", "Which column of such a table matches which of ours: 'bells.csv:No=Period'."
    ),
    "column": _several(
        "ROLE=HEADING",
        "What a column is: days, date, start, end, time, minutes, hours, weeks, 'first week', "
        "'last week', 'first date', 'last date', frequency, person, group, or ignore.",
    ),
    "only": _several("COLUMN=VALUE", "Keep these rows of a roster, as in term=Fall."),
    "meets": _several(
        "WHEN",
        "Times for groups that lack them: Mon-Fri, 50min, or 'daily 18:00-8:00 where kind=home'.",
    ),
    "first_day": Option(str, "DATE", "The date on which the timetable begins."),
    "holidays": _several("DATES", "Days with no weekly meetings, as in 2026-10-26..2026-10-30."),
    "date_order": Option(Literal["dmy", "mdy"], "", "Whether 1/2/2026 has the day or month first."),
    "keep_inactive": switch("Count rows marked deleted, inactive or absent."),
    "weight_column": Option(str, "COLUMN", "The column of weights, or none.", stored=str | int),
    "rows": Option(
        Literal["nodes", "edges"], "", "What a matrix's rows are: nodes (people) or edges (groups)."
    ),
    "separator": Option(str, "CHAR", "One character, tab or space."),
    "encoding": Option(str, "NAME", "The text's encoding, such as cp1251."),
    "decimal": Option(Literal[".", ","], "", "The decimal mark."),
    "sheet": Option(str, "NAME", "The sheet of a workbook."),
    "spelling": Option(Literal["exact", "loose"], "", "loose: 'Choir' and 'choir.' are one id."),
    "ignore_direction": switch("Take a directed edge as one group."),
    "network": Option(int, "N", "Which network of several, from 1."),
    "max_bytes": _limit("the unpacked size", context.MAX_BYTES),
    "max_depth": _limit("the nesting of JSON", context.MAX_DEPTH),
    "max_count": _limit("declared counts", context.MAX_COUNT),
    "max_cliques": _limit("the cliques at one time of a contact list", context.MAX_CLIQUES),
    "max_ratio": _limit("the unpacked size over the packed size", context.MAX_RATIO),
    "max_growth": _limit("the nodes or memberships made from each cell", context.MAX_GROWTH),
}

# The fields of `Scenario`, besides the hypergraph and the disease.
CIRCUMSTANCES = {
    "rule": Option(
        str,
        "RULE",
        "How the risk grows with the cases in a group: individual, mass-action (the default of a "
        "named disease), collective, threshold:COUNT, "
        "share:SHARE, critical-mass:THETA,B, power:EXPONENT, or a table like 'table:2=1;3=0.5,2'.",
        "individual",
    ),
    "timetable": switch(
        "Groups transmit only while they meet. Time is in days, and β per hour of meeting."
    ),
    "time_unit": Option(
        Literal["milliseconds", "seconds", "minutes", "hours", "days"],
        "UNIT",
        "Of time stamps: milliseconds to days. By default seconds.",
    ),
    "susceptibility": _column("Each person's factor on catching it."),
    "infectivity": _column("Each person's factor on passing it on."),
    "immune": _column("Marks who is immune at the start."),
    "initial": Option(
        float,
        "SHARE",
        "The share of nodes infected at first. By default all; but none with --outside, and "
        "otherwise one case with --r0.",
        stored=float | dict[str, str],
    ),
    "initial_count": Option(int, "N", "Their number, instead."),
    "initial_node": _several("ID", "A first case, by id.", list[str | int]),
    "present": Option(
        str, "FILE", "Start where a list of cases ends, from the present.npz that fit wrote."
    ),
    "initial_time": _time("When they fall ill. Under --timetable also a date, or random.", "0"),
    "t_max": _time(
        "When a run ends: a time or date, by default 300; inf is when the outbreak does."
    ),
    "apply": _several(
        "MEASURE",
        "A measure in force, as in isolate:days=5, test:on=Mon+Thu,sensitivity=0.8, "
        "close:cases=2,days=7, quarantine:cases=2,days=5 or protect:effect=0.4,from=30,until=44.",
    ),
    "home": Option(
        str, "WHERE", "The groups that never close, and that the isolated still attend."
    ),
}

# What each command adds. A file may hold these too, and other commands pass over them.
RUNNING = {
    "runs": Option(int, "N", "Number of independent runs.", 100),
    "large": Option(int, "N", "Cases that make a large outbreak. By default 10%."),
}
SEED = {"seed": Option(int, "S", "Random seed. By default one is drawn and shown.")}
PLANNING = {
    "by": _several(
        "MEASURE",
        "What may be done, such as close, rotate, protect, immunize, isolate:days=5, "
        "test:sensitivity=0.8,price=1 or close:cases=auto,days=7.",
    ),
    "within": _time("From everyone infected, 95% of outbreaks end by time T."),
    "max_cases": Option(float, "K", "At most K people infected on average."),
    "chance": Option(float, "SHARE", "Keep --max-cases in this share of outbreaks, such as 0.9."),
    "spend": Option(
        str,
        "C",
        "The fewest cases found for this cost. 10% is a tenth of closing all.",
        stored=str | float,
    ),
    "measures": Option(str, "FILE", "A table of the measures' effects and prices."),
    "cost_hours": switch("Lost meetings cost their person-hours."),
}
CONSTRAINTS = {
    "pools": Option(
        str,
        "ATTRIBUTE",
        "Swap only between groups with one value of this. By default pool or slot if there is "
        "one, and otherwise size: groups of one size and weight. With sections, which plan takes "
        "unasked, only within a course and with no new clash.",
    ),
    "fixed": Option(str, "ATTRIBUTE", "Marks what must not change. By default, fixed."),
    "fixed_node": _several("ID", "Never move or immunize this person.", list[str | int]),
    "fixed_group": _several("ID", "Never change or close this group.", list[str | int]),
    "fixed_membership": _several("PERSON=GROUP", "Keep this person in this group."),
    "costs": Option(str, "ATTRIBUTE", "Cost of changing a group or person. By default, cost."),
}
SWEEPING = {
    "rho": Option(
        str,
        "VALUES",
        "Targets: a list, or START:STOP:STEP. With no other axis, -0.5:0.5:0.1.",
        parse=parse_values,
        stored=str | float | list[float],
    ),
    "method": Option(
        Literal["adaptive", "paper"], "", "How to reach ρ: ours, or the paper's.", "adaptive"
    ),
    # These two take the place of the disease's.
    "beta": Option(
        list[str],
        "VALUES",
        "Rates: a list, START:STOP:STEP, or one set by size. May be repeated.",
        parse=_parse_betas,
        stored=list[str | float],
    ),
    "r0": Option(
        str,
        "VALUES",
        "In place of --beta: values of R₀, as a list or a range.",
        parse=parse_values,
        stored=str | float | list[float],
    ),
}

ESTIMABLE = ("size-exponent", "weekly-outside")
FITTING = {
    "cases": Option(
        str,
        "FILE",
        "Who fell ill when: a person and onset, or infected and recovered, as days or dates.",
    ),
    "estimate": _several("WHAT", f"Estimate this too: {' or '.join(ESTIMABLE)}."),
    "since": _time("The first day that the list covers. By default day 0."),
    "until": _time("The last day that it covers. By default that of its latest entry."),
    "case_column": _several(
        "ROLE=HEADING",
        "What a column of the list is: person, onset, infected, infectious or recovered; or case, "
        "for a roster's marks.",
    ),
}

COMPARING = {
    "policy": _several("MEASURES", "Measures to compare, as in 'NAME=isolate:days=5;test:on=Mon'."),
}

DISEASE = {
    "disease": Option(
        Literal[tuple(DISEASES)],
        "NAME",
        f"{', '.join(DISEASES)}: its periods, symptoms and R₀. Other options override it.",
    ),
    **disease.OPTIONS,
}
SCENARIO = {"input": Option(str, "INPUT", "")} | SELECTING | READING | DISEASE | CIRCUMSTANCES

_ALTERNATIVES = (
    *disease.ALTERNATIVES,
    ("initial", "initial_count", "initial_node", "present"),
    ("within", "max_cases", "spend"),
)


def overridden(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> Values:
    """An option also takes the place of its alternatives, as `beta` does of `r0`."""
    if {"within", "spend"} & set(overrides):
        values = {key: value for key, value in values.items() if key != "chance"}
    values = disease.without_outdated_tables(values, overrides)
    name = overrides.get("disease")
    if name in DISEASES and name != values.get("disease"):  # Its figures override too.
        figures = DISEASES[name].figures
        values = disease.with_alternatives(values, figures)
        values = {key: value for key, value in values.items() if key not in figures}
    return disease.with_alternatives(values, overrides, _ALTERNATIVES)


def picked(values: Mapping[str, Any], names: Iterable[str]) -> Values:
    """Those of these options that have a value."""
    return {name: values[name] for name in names if values.get(name) is not None}


def parsed(option: Option | None, value: Any) -> Any:
    """With any text parsed. The lists that the parts of a repeated flag give are joined."""
    if option is None or option.parse is None:
        return value
    if isinstance(value, str):
        return option.parse(value)
    if option.kind == list[str] and isinstance(value, list):
        parts = (option.parse(item) if isinstance(item, str) else [item] for item in value)
        return [each for part in parts for each in part]
    return value
