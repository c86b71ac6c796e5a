"""A policy as flat tables, and one thread's record of who is away, known, tested or closed.

The whole site counts as one more group, the last, which has everyone in it. So a response to
cases on the site, or one that is simply in force, is a response in that group.

Each state is kept as the time at which it ends. Nothing need then happen when it does.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyperspread._support import rng
from hyperspread._support.arrays import Bools, Floats, Ints
from hyperspread._support.jit import inline
from hyperspread.core.rates import kind_numbers
from hyperspread.core.structure import incidence
from hyperspread.model.doubt import CERTAIN, NO_DRAWS, Doubt, RateDraws
from hyperspread.model.policy import (
    BOTH_TURNS,
    CLOSE,
    ISOLATE,
    PROTECT,
    QUARANTINE,
    ROTATE,
    TEST,
    VACCINATE,
    Response,
    Terms,
)
from hyperspread.model.present import NO_STATES, States
from hyperspread.model.transmission import Model
from hyperspread.simulation.ledger import KEPT, Schedule, padded
from hyperspread.timetable.attendance import (
    Attendance,
    always_meeting,
    attendance_of,
    first_morning_of,
)
from hyperspread.timetable.elapsed import Calendars, calendars_of

# Many are tested at the same instant. What follows from a result comes so many days later, so that
# it does not matter in which order they are taken. Times within `SLACK` count as equal.
MOMENT = 1e-9
SLACK = 10 * MOMENT

# Places in `Books.tallies`.
PEOPLE_TOUCHED, GROUPS_TOUCHED, KNOWN_ON_SITE, FREE_SLOTS, SLOTS_USED, LOGGED = range(6)
LOG_ENDS, DRAW, NEXT_CASE = range(6, 9)

_TERMS = np.dtype(list(Terms.__annotations__.items()), align=True)


class Control(NamedTuple):
    """Responses are numbered. Tables by response and group have a column for the site too."""

    terms: NDArray[Any]  # A record of `Terms` for each response.
    covers_group: Bools
    covers_person: Bools
    covered: Ints  # How many people each covers.
    # The numbers of the responses of each sort:
    isolations: Ints
    tests: Ints
    protections: Ints
    vaccines: Ints
    triggered: Ints
    isolation_waits: bool  # Whether any waits for a trigger.
    symptoms: float
    symptom_delay: tuple[float, float]  # Its mean and its shape, which is 0 if it is fixed.
    outside: float  # The highest rate in any run.
    begins: float
    t_max: float
    # Mornings are numbered from the first, and their weekdays too.
    first_morning: float
    test_days: int  # A bit for each weekday on which any test is held.
    mornings_before: Ints  # By response and weekday, up to 7: its mornings so far that week.
    site: int
    offsets: Ints
    members: Ints
    link_offsets: Ints
    links: Ints
    is_home: Bools
    turns: Ints
    attendance: Attendance
    calendars: Calendars
    doubt: Doubt
    highest_factors: Floats  # By group, on its rate in any run. Empty if there is no doubt.
    log_others: Floats  # By group: the logarithm of its size less one.
    draws: RateDraws  # Its factors from outside are shares of the highest.
    paces: Floats  # By draw: the share of the attempts that its runs need.
    kinds: Ints  # By group: its column of the draws.
    states: States


class Books(NamedTuple):
    """One thread's state. Only the people and groups that a run touches are put back after it."""

    tallies: Ints
    totals: Floats  # Of the run, by what is `KEPT`.
    daily: Floats  # The same by day; or no rows.
    run_stream: rng.Stream
    outside_stream: rng.Stream
    effects: Floats  # By response, in this run.
    drawn: Floats  # The run's factor on β, and what it adds to the size exponent.
    touched_people: Ints
    touched_groups: Ints
    is_touched: Bools  # By person, and then by group.
    # By person:
    away_until: Floats
    sure_absence: Floats  # From and until when their symptoms are bound to keep them away.
    known_at: Floats
    infections: Ints
    known_bits: Ints  # Which of their infections are known, the latest in the lowest bit.
    # By group:
    closed_until: Floats
    rotated_until: Floats  # At most to the end of the present week.
    last_known_in: Floats
    last_known_member: Ints
    latest_closure: Floats  # One number: the highest of `closed_until` and `rotated_until`.
    # By response, and then by group or person:
    in_force_until: Floats
    tested_until: Floats  # The site is one more person here.
    dosed_at: Floats  # So it is here.
    verdicts: Ints  # 1 for one who takes the site's tests, −1 for one who does not, or else 0.
    takers: Ints  # By response: how many take them, how many of those are unseen, and all unseen.
    latest_on_site: Floats  # A ring, of a power of two, with when cases became known.
    # An attempt waits in the queue with the number of a slot, which holds its code and its source.
    slots: Ints
    free_slots: Ints
    set_off: Ints  # The responses that begin at this instant, each with its group.


def control_of(
    model: Model,
    t_max: float,
    outside: float,
    symptom_delay: tuple[float, float],
    like: Control | None = None,
) -> Control:
    """`like` is for the same groups and homes, and lends its large tables."""
    h = model.h
    responses = model.policy.responses
    terms = np.array([tuple(each.terms) for each in responses], dtype=_TERMS)
    timetable = model.timetable or always_meeting(h.num_edges)
    first_morning, first_weekday = first_morning_of(timetable)
    weekdays = terms["weekdays"][:, None] >> (np.arange(7) + first_weekday) % 7 & 1
    terms["weekdays"] = weekdays @ 2 ** np.arange(7)
    homes = (
        np.zeros(h.num_edges, dtype=np.bool_) if model.policy.homes is None else model.policy.homes
    )
    covers_group = np.ones((len(responses), h.num_edges + 1), dtype=np.bool_)
    covers_person = np.ones((len(responses), h.num_nodes), dtype=np.bool_)
    for number, response in enumerate(responses):
        covers_group[number, :-1] = response.groups
        covers_person[number] = response.people

    def numbers_of(*actions: int) -> Ints:
        return np.flatnonzero(np.isin(terms["action"], actions))

    # These tables are large, so they are left empty unless a response needs them.
    can_be_missed = ~homes & bool(len(numbers_of(ISOLATE, QUARANTINE)))
    if like is not None and len(like.attendance.pieces):
        attendance = like.attendance
    else:
        attended = timetable if can_be_missed.any() else always_meeting(h.num_edges)
        attendance = attendance_of(h, attended, can_be_missed)
    if like is not None and len(like.calendars.starts):
        calendars = like.calendars
    else:
        can_close = np.arange(h.num_edges if len(numbers_of(CLOSE, ROTATE)) else 0)
        calendars = calendars_of(timetable, can_close)
    by_person = incidence(h).tocsc()
    return Control(
        terms=terms,
        covers_group=covers_group,
        covers_person=covers_person,
        covered=covers_person.sum(axis=1),
        isolations=numbers_of(ISOLATE),
        tests=numbers_of(TEST),
        protections=numbers_of(PROTECT),
        vaccines=numbers_of(VACCINATE),
        triggered=np.flatnonzero(terms["cases"]),
        isolation_waits=bool(terms["cases"][numbers_of(ISOLATE)].any()),
        symptoms=float(model.disease.symptoms or 0),
        symptom_delay=(symptom_delay[0], symptom_delay[1]),
        outside=float(outside),
        begins=float(model.begins),
        t_max=float(t_max),
        first_morning=first_morning,
        test_days=int(np.bitwise_or.reduce(terms["weekdays"][numbers_of(TEST)], initial=0)),
        mornings_before=np.cumsum(np.pad(weekdays, ((0, 0), (1, 0))), axis=1),
        site=h.num_edges,
        offsets=np.append(h.offsets, h.offsets[-1] + h.num_nodes).astype(np.int64),
        members=np.append(h.members, np.arange(h.num_nodes)).astype(np.int32),
        link_offsets=by_person.indptr.astype(np.int64),
        links=by_person.indices.astype(np.int32),
        is_home=np.array(homes),
        turns=_turns(responses, h.num_nodes),
        attendance=attendance,
        calendars=calendars,
        doubt=model.doubt or CERTAIN,
        highest_factors=model.highest_factors() if like is None else like.highest_factors,
        log_others=np.log(np.maximum(h.sizes - 1.0, 1)),
        draws=_for_thinning(model.draws or NO_DRAWS),
        paces=_paces(model) if like is None else like.paces,
        kinds=kind_numbers(h, model.beta) if like is None else like.kinds,
        states=(NO_STATES if model.present is None else model.present.states).for_kernels(),
    )


def _paces(model: Model) -> Floats:
    if model.draws is None:
        return np.empty(0)
    return model.draws.paces(kind_numbers(model.h, model.beta), model.h.sizes)


def _for_thinning(draws: RateDraws) -> RateDraws:
    return draws._replace(
        factors=np.array(draws.factors, order="C"),
        outside=np.array(draws.outside / (draws.outside.max(initial=0) or 1), order="C"),
        shifts=np.array(draws.shifts),
        first_week=float(draws.first_week),
    )


def _turns(responses: tuple[Response, ...], people: int) -> Ints:
    """A person has one turn, under whichever responses rotate their groups."""
    given = (each.turns for each in responses if each.turns is not None)
    return next(given, np.full(people, BOTH_TURNS)).astype(np.int8)


def most_events(model: Model) -> float:
    """How many of a policy's events may wait at once, short of a miracle."""
    responses = model.policy.responses
    delay = model.symptom_delay
    longest = max([delay.mean + 10 * delay.sd, *(each.terms.delay for each in responses)])
    # Someone who can catch it again may wait for the symptoms or results of several infections.
    infections = 1 if model.immunity.mean == math.inf else 2 + longest / model.infectious.mean
    of_person = 3 * infections + len(responses) * (1 + longest)
    return of_person * model.h.num_nodes + 2 * len(responses) * (model.h.num_edges + 2)


def open_books(control: Control, schedule: Schedule, attempts: int) -> Books:
    people = len(schedule.resting)
    groups = control.site + 1
    responses = len(control.terms)
    most_groups = int(np.diff(control.link_offsets).max(initial=0))

    def table(rows: int, columns: int, dtype: type, value: float | None = None) -> NDArray[Any]:
        return padded(rows * columns, dtype, value).reshape(rows, columns)

    return Books(
        tallies=padded(9, np.int64),
        totals=padded(KEPT, np.float64),
        daily=table(schedule.days, KEPT, np.float64),
        run_stream=padded(4, np.uint64),
        outside_stream=padded(4, np.uint64),
        effects=padded(responses, np.float64),
        drawn=padded(2, np.float64),
        touched_people=padded(people, np.int32),
        touched_groups=padded(groups, np.int32),
        is_touched=padded(people + groups, np.bool_),
        away_until=padded(people, np.float64),
        sure_absence=table(people, 2, np.float64),
        known_at=padded(people, np.float64, -np.inf),
        infections=padded(people, np.int64),
        known_bits=padded(people, np.int64),
        closed_until=padded(groups, np.float64),
        rotated_until=padded(groups, np.float64),
        last_known_in=padded(groups, np.float64, -np.inf),
        last_known_member=padded(groups, np.int32),
        latest_closure=padded(1, np.float64),
        in_force_until=table(responses, groups, np.float64),
        tested_until=table(responses, people + 1, np.float64),
        dosed_at=table(responses, people + 1, np.float64, np.inf),
        verdicts=table(responses, people, np.int8),
        takers=table(responses, 3, np.int64),
        latest_on_site=padded(
            1 << int(control.terms["cases"].max(initial=1)).bit_length(), np.float64
        ),
        slots=table(attempts, 2, np.int32),
        free_slots=padded(attempts, np.int32),
        set_off=table(responses * (most_groups + 1) + 1, 2, np.int64),
    )


@inline
def touch_person(books: Books, person: int) -> None:
    if not books.is_touched[person]:
        books.is_touched[person] = True
        books.touched_people[books.tallies[PEOPLE_TOUCHED]] = person
        books.tallies[PEOPLE_TOUCHED] += 1


@inline
def touch_group(books: Books, group: int) -> None:
    if not books.is_touched[len(books.away_until) + group]:
        books.is_touched[len(books.away_until) + group] = True
        books.touched_groups[books.tallies[GROUPS_TOUCHED]] = group
        books.tallies[GROUPS_TOUCHED] += 1


@inline
def put_back(control: Control, books: Books) -> None:
    """Make the books as they were before the run."""
    people = len(books.away_until)
    touched = books.touched_people[: books.tallies[PEOPLE_TOUCHED]]
    for person in touched:
        books.is_touched[person] = False
        books.away_until[person] = 0.0
        books.known_at[person] = -np.inf
        books.infections[person] = 0
        books.known_bits[person] = 0
    for test in control.tests:
        books.tested_until[test, people] = 0.0
        for person in touched:
            books.tested_until[test, person] = 0.0
            books.verdicts[test, person] = 0
    for vaccine in control.vaccines:
        books.dosed_at[vaccine, people] = np.inf
        for person in touched:
            books.dosed_at[vaccine, person] = np.inf
    for group in books.touched_groups[: books.tallies[GROUPS_TOUCHED]]:
        books.is_touched[people + group] = False
        books.closed_until[group] = 0.0
        books.rotated_until[group] = 0.0
        books.last_known_in[group] = -np.inf
        for response in range(len(books.takers)):
            books.in_force_until[response, group] = 0.0
    books.latest_closure[0] = 0.0
    for place in range(len(books.tallies)):
        books.tallies[place] = 0


@inline
def lot(books: Books, purpose: int, subject: int) -> float:
    """A uniform number that is the same whenever this run asks for it, under any policy."""
    key = books.run_stream[0] + np.uint64(purpose) * np.uint64(0xD1B54A32D192ED03)
    return float(np.int64(_scrambled(key, subject) >> np.uint64(11))) * 2.0**-53


@inline
def switch_stream(books: Books, number: int, stream: rng.Stream) -> None:
    """To this run's stream of that number. It is quicker than `rng.branch`."""
    for word in range(3):
        stream[word] = _scrambled(books.run_stream[1], 3 * number + word)
    stream[3] = 1


@inline
def _scrambled(key: np.uint64, number: int) -> np.uint64:
    """SplitMix64's output of that number, from the key (Steele, Lea and Flood 2014)."""
    mixed = key + np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


# The purposes of lots. Each response has one of each, and a test one more for every morning.
COMPLYING, TAKING_HOLD, WANING, FINDING = range(4)


@inline
def purpose_of(books: Books, response: int, purpose: int) -> int:
    return purpose * len(books.takers) + response


@inline
def complies(control: Control, books: Books, response: int, subject: int) -> bool:
    """Whether a person or a group does, in this run."""
    share = control.terms[response].share
    return bool(share == 1 or lot(books, purpose_of(books, response, COMPLYING), subject) < share)


@inline
def takes_part(control: Control, books: Books, response: int, person: int) -> bool:
    """Whether the response is for this person, and they comply.

    To count the site's tests, how many take them is drawn first. Who those are is then drawn as
    from an urn, when it first matters. So no run goes through everyone.
    """
    terms = control.terms[response]
    if not control.covers_person[response, person]:
        return False
    if terms.share == 1 or terms.action != TEST or not terms.over_site:
        return complies(control, books, response, person)
    if not books.verdicts[response, person]:
        touch_person(books, person)
        urn = books.takers[response]
        takes = lot(books, purpose_of(books, response, COMPLYING), person) * urn[2] < urn[1]
        books.verdicts[response, person] = 1 if takes else -1
        urn[1] -= takes
        urn[2] -= 1
    return bool(books.verdicts[response, person] > 0)


@inline
def is_in_force(control: Control, books: Books, response: int, group: int, now: float) -> bool:
    return bool(control.terms[response].start <= now < books.in_force_until[response, group])


@inline
def resting_turn(now: float) -> int:
    """The turn that stays at home this week."""
    return 1 - (int(now / 7) & 1)


@inline
def shut_out_until(control: Control, books: Books, person: int, group: int, now: float) -> float:
    """Until when a closure or a rotation keeps the person from the group."""
    until: float = books.closed_until[group]
    if books.rotated_until[group] > now and control.turns[person] == resting_turn(now):
        until = max(until, books.rotated_until[group])
    return until
