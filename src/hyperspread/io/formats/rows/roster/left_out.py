"""Telling the user of columns that may name groups too, and were not taken to."""

from hyperspread.io.formats.rows.roster.layout import Layout, Roster
from hyperspread.io.tables.coded import Coded
from hyperspread.io.tables.headers import group_candidates, matching
from hyperspread.io.tables.markers import holds_marks

HOME_OR_WORK_WORDS = ("household", "(?:[a-z]+ )?(?:hh|gq)", "home", "family", "work(?: ?place)?")
_SCOPE_WORDS = (
    "term",
    "semester",
    "(?:school|academic) year",
    "school",
    "campus",
    "teacher",
    "instructor",
)
_TRAITS = (
    "|.*(?:name|date|status|role)|age|sex|gender|race|ethnicity|grade|year|score|marks?"
    "|weight|cost|fixed|immune|vaccinated"
)
_SETS = 0.5  # With no more distinct values than this for each row, a column sorts people into sets.


def check_marks(roster: Roster, used: list[int]) -> None:
    """A grid of marks may have a column such as 'class' beside the names."""
    marked = [
        place
        for place, column in enumerate(roster.columns)
        if holds_marks(column) and not matching([roster.header[place]], "fixed|weight|cost")
    ]
    if len(marked) < 2 or roster.people.distinct_share < 1:
        return
    doubt = f"{roster.names(marked)} hold marks. If each is a group, give --format matrix"
    if len(marked) >= max(3, len(roster.header) / 2):
        raise roster.reading.error(
            f"{doubt}. If they describe people, give {roster.flags('--group-column', used)}."
        )
    roster.reading.guess(f"The columns {doubt}; they were taken to describe people.")


def mention_left_out(roster: Roster, layout: Layout, rivals: list[int]) -> None:
    """Say which columns may name groups too, and made none."""
    rivals = [*rivals, *group_candidates(roster.in_use, HOME_OR_WORK_WORDS)]
    if len(layout.groups) == 1:
        groups = Coded.join([roster.columns[place] for place in layout.group_places])
        _mention_merged(roster, layout.group_places, groups)
        if roster.people.distinct_share == 1:
            rivals += _unexplained(roster)
        rivals = [place for place in rivals if not roster.columns[place].is_constant_for(groups)]
    if left_out := sorted({*rivals} - {*layout.group_places}):
        roster.reading.guess(
            f"No groups were made from {roster.names(left_out)}. If people meet by that too, "
            "give --groups-in for each column of groups."
        )


def _mention_merged(roster: Roster, used: list[int], groups: Coded) -> None:
    for place in group_candidates(roster.in_use, _SCOPE_WORDS):
        if not roster.columns[place].is_constant_for(groups):
            roster.reading.guess(
                f"A group with several values of {roster.names([place])} is one group. If it "
                f"is several, give {roster.flags('--group-column', [place, *used])}."
            )


def _unexplained(roster: Roster) -> list[int]:
    """Columns that sort people into sets, under a heading that is no usual trait."""
    traits = matching(roster.in_use, _TRAITS)
    return [
        place
        for place, column in enumerate(roster.columns)
        if place not in traits and column.distinct_share <= _SETS and not holds_marks(column)
    ]
