"""What people do about an outbreak while it runs: isolate, test, quarantine, close and the rest.

Who may transmit now depends on the run. So an attempt to infect carries its source, and is checked
when it comes due. That is thinning, and it is exact: a blocked attempt does not end the later ones.

Only the infected have events of their own, for their symptoms and their tests. Each infection
draws from a random stream of its own, and so does infection from outside. These are common random
numbers: under another policy, the same people catch it outside, and each has the same course.

Without a policy `control` is None, and Numba compiles every function here to nothing.
"""

import math

import numpy as np

from hyperspread._support import rng
from hyperspread._support.jit import inline
from hyperspread.model.policy import CLOSE, QUARANTINE, ROTATE, TEST, VACCINATE
from hyperspread.model.present import SYMPTOMS
from hyperspread.simulation.event_driven import costs, draws, queue, resuming
from hyperspread.simulation.event_driven.control import (
    FINDING,
    FREE_SLOTS,
    KNOWN_ON_SITE,
    LOG_ENDS,
    LOGGED,
    MOMENT,
    SLACK,
    SLOTS_USED,
    TAKING_HOLD,
    WANING,
    Books,
    Control,
    complies,
    is_in_force,
    lot,
    purpose_of,
    put_back,
    shut_out_until,
    switch_stream,
    takes_part,
    touch_group,
    touch_person,
)
from hyperspread.simulation.event_driven.state import (
    FIRST_RESPONSE,
    NEXT_OUTSIDE,
    State,
    factor_of,
    is_infectious,
)
from hyperspread.simulation.ledger import (
    BY_FALSE_POSITIVE,
    BY_SYMPTOMS,
    BY_TEST,
    FALSE_POSITIVES,
    KNOWN,
    NOBODY,
    RUN,
    Outcomes,
)

# The kinds of event. The first three are the ways to become known.
_MORNING_OF_CASE, _MORNING_OF_SITE, _BEGINNING, _ISOLATION, _KNOWN_ALREADY = range(3, 8)
_KINDS = 8
_NUMBERS = 2**20  # An event carries a response's number, or an infection's modulo this.
_REMEMBERED = 62  # Of a person's latest infections: whether each is known.
_SUMMED_BINOMIAL = 16


@inline
def begin_run(control: Control | None, state: State, outcomes: Outcomes, first_run: int) -> None:
    """Put in force what waits for no case, and start the clock of infection from outside."""
    if control is None:
        return
    books = state.books
    rng.branch(state.random, 0, books.run_stream)
    rng.branch(state.random, 1, books.outside_stream)
    _wind_outside(control, state, control.begins)
    draws.draw_for_run(control, books, first_run + state.ledger.tallies[RUN])
    if len(outcomes.known.starts) > 1:
        books.tallies[LOGGED] = outcomes.known.starts[state.ledger.tallies[RUN]]
        books.tallies[LOG_ENDS] = outcomes.known.starts[state.ledger.tallies[RUN] + 1]
    touch_group(books, control.site)
    for number in range(len(control.terms)):
        terms = control.terms[number]
        if not terms.cases:
            books.in_force_until[number, control.site] = terms.until
            _push(control, state, terms.start, control.site, _BEGINNING, number)
    for test in control.tests:
        terms = control.terms[test]
        takers = control.covered[test]
        if terms.share < 1 and terms.over_site:
            takers = _binomial(state.random, takers, terms.share)
        books.takers[test, 0] = takers
        books.takers[test, 1] = takers
        books.takers[test, 2] = control.covered[test]
        if terms.false_positives:
            first = _next_morning(control, terms.weekdays, terms.start - SLACK)
            _push(control, state, first, 0, _MORNING_OF_SITE, test)


@inline
def end_run(control: Control | None, state: State, outcomes: Outcomes) -> None:
    if control is None:
        return
    books = state.books
    run = state.ledger.tallies[RUN]
    for what in range(len(books.totals)):
        outcomes.counted[run, what] = books.totals[what]
        books.totals[what] = 0.0
        for day in range(len(books.daily)):
            outcomes.daily[run, day, what] = books.daily[day, what]
            books.daily[day, what] = 0.0
    put_back(control, books)


# Infection.


@inline
def strike_from_outside(
    control: Control | None, state: State, factors: np.ndarray, now: float
) -> int:
    """Whom it would infect if they are susceptible, or NOBODY. It is aimed at all people alike."""
    if control is None:
        return NOBODY
    person = rng.below(state.books.outside_stream, len(state.status))
    needed = rng.uniform(state.books.outside_stream)
    _wind_outside(control, state, now)
    chance = factor_of(factors, person) * _left_by_vaccines(control, state.books, person, now)
    chance *= draws.share_of_highest_outside(control, state.books, now)
    return person if needed < chance else NOBODY


@inline
def _wind_outside(control: Control, state: State, now: float) -> None:
    rate = control.outside * len(state.status)
    wait = rng.exponential(state.books.outside_stream) / rate if rate else np.inf
    state.reals[NEXT_OUTSIDE] = now + wait


@inline
def is_sure_to_fail(
    control: Control | None, state: State, source: int, group: int, time: float
) -> bool:
    """Whether an attempt falls in an absence that is certain by now. It need not wait then."""
    if control is None:
        return False
    absence = state.books.sure_absence
    is_away = (absence[source, 0] < time) & (time < absence[source, 1])
    return bool((is_away | (time < state.books.away_until[source])) and not control.is_home[group])


@inline
def hold_attempt(control: Control | None, state: State, code: int, source: int) -> int:
    """What an attempt waits with in the queue."""
    if control is None:
        return code
    books = state.books
    if books.tallies[FREE_SLOTS]:
        books.tallies[FREE_SLOTS] -= 1
        slot = np.int64(books.free_slots[books.tallies[FREE_SLOTS]])
    else:
        slot = books.tallies[SLOTS_USED]
        books.tallies[SLOTS_USED] += 1
    books.slots[slot, 0] = code
    books.slots[slot, 1] = source
    return int(slot)


@inline
def release_attempt(control: Control | None, state: State, held: int) -> tuple[int, int]:
    """The code of an attempt that is due, and its source; or NOBODY, if that was not kept."""
    if control is None:
        return held, NOBODY
    books = state.books
    books.free_slots[books.tallies[FREE_SLOTS]] = held
    books.tallies[FREE_SLOTS] += 1
    return int(np.int64(books.slots[held, 0])), int(np.int64(books.slots[held, 1]))


@inline
def is_present(control: Control | None, state: State, person: int, group: int, now: float) -> bool:
    if control is None:
        return True
    books = state.books
    if books.away_until[person] > now and not control.is_home[group]:
        return False
    if books.latest_closure[0] <= now:
        return True
    return bool(shut_out_until(control, books, person, group, now) <= now)


@inline
def lets_through(
    control: Control | None, state: State, source: int, target: int, group: int, now: float
) -> bool:
    """Draw whether an attempt gets past all that is in force."""
    if control is None:
        return True
    if not is_present(control, state, source, group, now):
        return False
    if not is_present(control, state, target, group, now):
        return False
    books = state.books
    chance = _left_by_vaccines(control, books, target, now)
    chance *= draws.share_of_highest_rate(control, books, group)
    for number in control.protections:
        terms = control.terms[number]
        place = control.site if terms.over_site else group
        if (
            is_in_force(control, books, number, place, now)
            and control.covers_group[number, group]
            and complies(control, books, number, group)
        ):
            chance *= 1 - books.effects[number]
    return bool(chance == 1 or rng.uniform(state.random) < chance)


@inline
def _left_by_vaccines(control: Control, books: Books, person: int, now: float) -> float:
    """The share of the person's susceptibility."""
    left = 1.0
    for number in control.vaccines:
        terms = control.terms[number]
        dosed = len(books.away_until) if terms.over_site else person
        protected_for = now - books.dosed_at[number, dosed] - terms.delay
        if protected_for < 0 or not takes_part(control, books, number, person):
            continue
        lasting = lot(books, purpose_of(books, number, WANING), person)
        if terms.duration < np.inf and lasting >= math.exp(-protected_for / terms.duration):
            continue
        if not terms.all_or_nothing:
            left *= 1 - books.effects[number]
        elif lot(books, purpose_of(books, number, TAKING_HOLD), person) < books.effects[number]:
            return 0.0
    return left


# A case's own events.


@inline
def begin_infection(control: Control | None, state: State, person: int) -> None:
    """Switch to the random stream of this infection of this person."""
    if control is None:
        return
    books = state.books
    touch_person(books, person)
    number = books.infections[person] * len(state.status) + person
    switch_stream(books, number, state.random)
    books.infections[person] += 1
    books.known_bits[person] <<= 1


@inline
def follow_case(control: Control | None, state: State, person: int, onset: float) -> None:
    """Queue the symptoms of a new case, if it gets any, and its first morning of tests."""
    if control is None:
        return
    symptoms_at = np.inf
    place = resuming.place_of(control, state.books, person)
    if place != NOBODY:
        symptoms_at = control.states.courses[place, SYMPTOMS]
    elif rng.uniform(state.random) < control.symptoms:
        mean, shape = control.symptom_delay
        symptoms_at = onset + (rng.gamma(state.random, shape) * mean / shape if shape else mean)
    if symptoms_at < np.inf:
        kind = _KNOWN_ALREADY if symptoms_at < control.begins else BY_SYMPTOMS
        symptoms_at = max(symptoms_at, control.begins)
        _push(control, state, symptoms_at, person, kind, state.books.infections[person])
    days = 0.0
    if symptoms_at < np.inf and not control.test_days:  # A test could find them sooner.
        for number in control.isolations:
            if _isolates(control, state.books, number, person, symptoms_at):
                days = max(days, control.terms[number].duration)
    state.books.sure_absence[person, 0] = symptoms_at
    state.books.sure_absence[person, 1] = symptoms_at + days
    if control.test_days:
        morning = _next_morning(control, control.test_days, onset - SLACK)
        if morning < min(state.recoveries[person], symptoms_at):
            _push(control, state, morning, person, _MORNING_OF_CASE, 0)


@inline
def respond(
    control: Control | None, state: State, outcomes: Outcomes, subject: int, code: int, now: float
) -> None:
    """Carry out an event of this module. Its subject is a person or a group."""
    if control is None:
        return
    number, kind = divmod(FIRST_RESPONSE - code, _KINDS)
    books = state.books
    beginning = 0
    isolates = kind == _ISOLATION
    if kind == _MORNING_OF_CASE:
        _test_case(control, state, subject, now)
    elif kind == _MORNING_OF_SITE:
        _find_false_positives(control, state, number, now)
    elif kind == _BEGINNING:
        books.set_off[0, 0] = number
        books.set_off[0, 1] = subject
        beginning = 1
    elif not isolates and _is_news(books, outcomes, subject, kind, number, now):
        beginning = _count_for_triggers(control, books, subject, now)
        isolates = not control.isolation_waits
        if control.isolation_waits:  # All who become known at this instant are counted first.
            _push(control, state, np.nextafter(now, np.inf), subject, _ISOLATION, 0)
    if isolates:
        _isolate(control, books, subject, now)
    for place in range(beginning):
        _begin_response(control, state, books.set_off[place, 0], books.set_off[place, 1], now)


@inline
def _push(
    control: Control, state: State, time: float, subject: int, kind: int, number: int
) -> None:
    if time <= control.t_max:
        if queue.room_left(state.queue) <= 2 * len(state.status):
            raise OverflowError("The queue of events is full. Please report this.")
        queue.push(state.queue, time, subject, FIRST_RESPONSE - kind - _KINDS * (number % _NUMBERS))


@inline
def _next_morning(control: Control, weekdays: int, after: float) -> float:
    morning = costs.mornings_by(control, after)
    weekday = morning % 7
    while not weekdays >> weekday & 1:
        morning += 1
        weekday = weekday + 1 if weekday < 6 else 0
    return float(control.first_morning + morning)


@inline
def _is_tested(control: Control, books: Books, test: int, person: int, now: float) -> bool:
    """On a morning that is one of the test's."""
    if books.away_until[person] > now + SLACK:
        return False
    if not control.terms[test].over_site:
        return bool(now <= books.tested_until[test, person])
    in_force = is_in_force(control, books, test, control.site, now)
    return in_force and takes_part(control, books, test, person)


@inline
def _test_case(control: Control, state: State, person: int, now: float) -> None:
    """One morning of an infectious person. The mornings go on until the infection is known."""
    books = state.books
    if books.known_bits[person] & 1:
        return
    morning = costs.mornings_by(control, now - 0.5)
    result_at = np.inf
    for test in control.tests:
        terms = control.terms[test]
        if (
            terms.weekdays >> morning % 7 & 1
            and _is_tested(control, books, test, person, now)
            and lot(books, purpose_of(books, test, FINDING + morning), person) < books.effects[test]
        ):
            result_at = min(result_at, now + terms.delay + MOMENT)
    if result_at < np.inf:
        _push(control, state, result_at, person, BY_TEST, books.infections[person])
    following = _next_morning(control, control.test_days, now + 0.5)
    if following < min(state.recoveries[person], result_at):
        _push(control, state, following, person, _MORNING_OF_CASE, 0)


@inline
def _find_false_positives(control: Control, state: State, test: int, now: float) -> None:
    """Leap from one to the next by geometric steps, so that true negatives cost nothing."""
    terms = control.terms[test]
    rate = -math.log1p(-terms.false_positives)
    place = np.floor(rng.exponential(state.random) / rate)
    while place < len(state.status):
        person = int(place)
        is_tested = _is_tested(control, state.books, test, person, now)
        if is_tested and not is_infectious(state, person, now):
            _push(control, state, now + terms.delay + MOMENT, person, BY_FALSE_POSITIVE, 0)
        place += 1 + np.floor(rng.exponential(state.random) / rate)
    following = _next_morning(control, terms.weekdays, now + 0.5)
    if following < terms.until:
        _push(control, state, following, 0, _MORNING_OF_SITE, test)


# What follows when someone becomes known.


@inline
def _is_news(
    books: Books, outcomes: Outcomes, person: int, how: int, number: int, now: float
) -> bool:
    """Enter that an infection became known, unless it was so already. `number` says which."""
    infection = 0
    if how != BY_FALSE_POSITIVE:
        age = (books.infections[person] - number) % _NUMBERS
        bit = 1 << age if age < _REMEMBERED else 0
        if books.known_bits[person] & bit:
            return False
        books.known_bits[person] |= bit
        infection = books.infections[person] - age
    touch_person(books, person)
    books.known_at[person] = now
    if how == _KNOWN_ALREADY:  # Responses take it up at the start, but it is on the list already.
        return True
    costs.count(books, FALSE_POSITIVES if how == BY_FALSE_POSITIVE else KNOWN, 1, now)
    log = outcomes.known
    if len(log.times) and books.tallies[LOGGED] < books.tallies[LOG_ENDS]:
        row = books.tallies[LOGGED]
        log.times[row] = now if how == BY_SYMPTOMS else now - MOMENT
        log.nodes[row] = person
        log.ways[row] = how
        log.infections[row] = infection
        books.tallies[LOGGED] = row + 1
    return True


@inline
def _count_for_triggers(control: Control, books: Books, person: int, now: float) -> int:
    """In each of the person's groups, and then on the site. Returns how many are `set_off`."""
    set_off = 0
    if not len(control.triggered):
        return set_off
    ring = books.latest_on_site
    ring[books.tallies[KNOWN_ON_SITE] & (len(ring) - 1)] = now
    books.tallies[KNOWN_ON_SITE] += 1
    last_link = control.link_offsets[person + 1]
    for link in range(control.link_offsets[person], last_link + 1):
        group = int(np.int64(control.links[link])) if link < last_link else control.site
        for number in control.triggered:
            terms = control.terms[number]
            if (
                terms.over_site == (group == control.site)
                and terms.start <= now < terms.until
                and books.in_force_until[number, group] <= now + SLACK
                and control.covers_group[number, group]
                and _has_cases(
                    control, books, group, person, terms.cases, now - terms.window + SLACK
                )
            ):
                books.in_force_until[number, group] = min(now + terms.days, terms.until)
                books.set_off[set_off, 0] = number
                books.set_off[set_off, 1] = group
                set_off += 1
                size = control.offsets[group + 1] - control.offsets[group]
                costs.pay_for_start(control, books, number, size)
        touch_group(books, group)
        books.last_known_in[group] = now
        books.last_known_member[group] = person
    return set_off


@inline
def _has_cases(
    control: Control, books: Books, group: int, person: int, cases: int, since: float
) -> bool:
    """Whether so many members became known after that time, with the person who just did."""
    if cases == 1 or books.last_known_in[group] <= since:
        return cases == 1
    if group == control.site:
        earliest = books.tallies[KNOWN_ON_SITE] - cases
        ring = books.latest_on_site
        return bool(earliest >= 0 and ring[earliest & (len(ring) - 1)] > since)
    if cases == 2 and books.last_known_member[group] != person:
        return True
    for member in control.members[control.offsets[group] : control.offsets[group + 1]]:
        cases -= books.known_at[member] > since
    return cases <= 0


@inline
def _isolates(control: Control, books: Books, number: int, person: int, time: float) -> bool:
    """Whether one who becomes known then keeps this isolation, as far as it is in force by now."""
    in_force = is_in_force(control, books, number, control.site, time)
    if not control.terms[number].over_site:
        first, end = control.link_offsets[person], control.link_offsets[person + 1]
        for group in control.links[first:end]:
            in_force |= is_in_force(control, books, number, group, time)
    return in_force and takes_part(control, books, number, person)


@inline
def _isolate(control: Control, books: Books, person: int, now: float) -> None:
    """Each in turn, so that a plan pays only for the days that it adds."""
    alone = control.members[control.offsets[control.site] + person :][:1]
    for number in control.isolations:
        if _isolates(control, books, number, person, now):
            if books.away_until[person] <= now:
                costs.pay_for_start(control, books, number, 1)
            until = now + control.terms[number].duration
            costs.send_away(control, books, number, alone, now, until)


@inline
def _begin_response(control: Control, state: State, number: int, group: int, now: float) -> None:
    """It is in force from now, in a group or on the site. Isolating and protecting need no more."""
    books = state.books
    action = control.terms[number].action
    until = books.in_force_until[number, group]
    on_site = group == control.site
    next_week = 7.0 * (int(now / 7) + 1)
    if action == ROTATE and until > next_week:
        until = next_week
        _push(control, state, next_week, group, _BEGINNING, number)
    if action == CLOSE or action == ROTATE:  # noqa: SIM109
        for each in range(0 if on_site else group, group if on_site else group + 1):
            if control.covers_group[number, each] and complies(control, books, number, each):
                costs.shut(control, books, number, each, now, until)
    elif on_site and action == TEST:
        costs.test_site(control, books, number, now, until)
    elif on_site and action == VACCINATE:
        site = len(state.status)
        books.dosed_at[number, site] = min(books.dosed_at[number, site], now)
    elif action == QUARANTINE:
        costs.send_away(
            control,
            books,
            number,
            control.members[control.offsets[group] : control.offsets[group + 1]],
            now,
            until,
        )
    elif action == TEST or action == VACCINATE:  # noqa: SIM109
        for person in control.members[control.offsets[group] : control.offsets[group + 1]]:
            if not takes_part(control, books, number, person):
                continue
            if action == TEST:
                costs.test_person(control, books, number, person, now, until)
            else:
                touch_person(books, person)
                books.dosed_at[number, person] = min(books.dosed_at[number, person], now)


@inline
def _binomial(random: rng.Stream, trials: int, chance: float) -> int:
    """By halving: the middle one of many uniform numbers has a beta distribution (Devroye 1986)."""
    successes = 0
    while trials > _SUMMED_BINOMIAL:
        rank = trials // 2 + 1
        below = rng.gamma(random, float(rank))
        middle = below / (below + rng.gamma(random, float(trials + 1 - rank)))
        if middle < chance:
            successes += rank
            trials -= rank
            chance = (chance - middle) / (1 - middle)
        else:
            trials = rank - 1
            chance /= middle
    for _ in range(trials):
        successes += rng.uniform(random) < chance
    return successes
