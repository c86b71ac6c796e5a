"""The fields of the page, in a planner's words, each with its default and its range.

The page is drawn from these tables, and the form is checked against them.
"""

from typing import NamedTuple

from hyperspread.model.named_diseases import DISEASES


class Number(NamedTuple):
    """A field. The page replaces some defaults by what suits the timetable or the disease."""

    label: str
    unit: str
    default: float
    least: float
    most: float
    step: float = 1
    hint: str = ""
    is_whole: bool = False


class Possibility(NamedTuple):
    """A measure that can be ticked, with the fields that belong to it."""

    title: str
    summary: str
    numbers: tuple[str, ...]
    is_ticked: bool = False


_DEAR = 1e9

NUMBERS = {
    "r0": Number(
        "One case infects", "others", 1.28, 0.01, 20, 0.1,
        "On average, if nobody is immune and nothing is done. This figure matters most.",
    ),
    "weeks": Number("The term lasts", "weeks", 14, 1, 104, is_whole=True),
    "first_cases": Number("Sick on the first day", "people", 1, 0, 1e6, is_whole=True),
    "outside": Number("Caught elsewhere each week", "per 1,000", 1.4, 0, 200, 0.1),
    "immune": Number("Already immune", "%", 0, 0, 99, 5),
    "latent": Number("Infectious after", "days", 1.6, 0.1, 60, 0.1),
    "infectious": Number("Infectious for", "days", 1, 0.1, 60, 0.1),
    "symptoms": Number("Cases with symptoms", "%", 66.9, 1, 100, 5),
    "symptom_delay": Number("Infectious before symptoms", "days", 0, 0, 60, 0.1),
    "hour_price": Number(
        "Price of one person’s missed time", "an hour", 10, 0.01, _DEAR,
        hint="Use any one currency throughout. All prices here are examples: put in your own.",
    ),
    "isolate_days": Number("They stay home for", "days", 5, 1, 60),
    "isolate_share": Number("Share who comply", "%", 80, 1, 100, 5),
    "test_finds": Number("A test finds", "% of cases", 80, 1, 100, 5),
    "test_price": Number("Price", "a test", 5, 0, _DEAR),
    "close_cases": Number("Within a week it has", "cases", 2, 1, 1000, is_whole=True),
    "close_days": Number("It closes for", "days", 7, 1, 365),
    "quarantine_cases": Number("Within a week it has", "cases", 2, 1, 1000, is_whole=True),
    "quarantine_days": Number("They stay home for", "days", 5, 1, 365),
    "protect_effect": Number("It cuts the risk by", "%", 30, 1, 100, 5),
    "protect_price": Number("Price for a group", "a week", 20, 0, _DEAR),
    "online_size": Number("Groups of at least", "people", 30, 2, 1e6, is_whole=True),
    "rotate_size": Number("Groups of at least", "people", 30, 2, 1e6, is_whole=True),
    "vaccine_effect": Number("It cuts the risk by", "%", 50, 1, 100, 5),
    "vaccine_price": Number("Price", "a person", 20, 0, _DEAR),
    "budget": Number("Spend at most", "a week", 1000, 0, 1e12),
    "max_cases": Number("At most", "cases in the term", 100, 0.1, 1e9),
}  # fmt: skip

MEASURES = {
    "isolate": Possibility(
        "Send sick people home",
        "Anyone with symptoms or a positive test stays away.",
        ("isolate_days", "isolate_share"),
        is_ticked=True,
    ),
    "test": Possibility(
        "Test regularly", "Finds cases who feel well.", ("test_finds", "test_price")
    ),
    "close": Possibility(
        "Close a class after cases",
        "Its members still go to their other groups.",
        ("close_cases", "close_days"),
    ),
    "quarantine": Possibility(
        "Keep a class at home after cases",
        "Its members stay away from all their groups.",
        ("quarantine_cases", "quarantine_days"),
    ),
    "protect": Possibility(
        "Ventilate, or wear masks",
        "Groups meet as usual, with less risk.",
        ("protect_effect", "protect_price"),
    ),
    "online": Possibility(
        "Move large groups online", "They do not meet in person all term.", ("online_size",)
    ),
    "rotate": Possibility(
        "Let large groups take turns", "Each half attends every other week.", ("rotate_size",)
    ),
    "vaccine": Possibility(
        "Vaccinate at the start",
        "Its price is spread over the weeks that are planned for.",
        ("vaccine_effect", "vaccine_price"),
    ),
}

TEST_DAYS = {"Mon": "Mondays", "Mon+Thu": "Mon and Thu", "Mon-Fri": "Every weekday"}

# By disease, its short name and what sets it apart.
DISEASE_WORDS = {
    "flu": ("Flu", "Quick, and shows early"),
    "covid": ("COVID-19", "Spreads before symptoms"),
    "measles": ("Measles", "Very catching, unless immune"),
    "norovirus": ("Norovirus", "The winter vomiting bug"),
}
PERIODS = ("latent", "infectious", "symptom_delay")


def figures_of(disease: str) -> dict[str, float]:
    """The defaults that go with a disease, in the units of their fields."""
    figures = {name: each.value for name, each in DISEASES[disease].figures.items()}
    means = {name: figures[name][0] for name in PERIODS}
    return {"r0": figures["r0"], "symptoms": round(100 * figures["symptoms"], 6)} | means
