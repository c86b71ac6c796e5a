"""A measure as the kernels carry it out in a run, and what a plan pays for that.

The price of a response depends on the run. Like that of a lasting closure, it is by the week.
"""

import math
from dataclasses import replace

import numpy as np

from hyperspread._support.arrays import Bools, Ints
from hyperspread.core.constraints import Constraints, gather_constraints
from hyperspread.errors import InputError
from hyperspread.interventions.measure import Measure
from hyperspread.interventions.site import Site
from hyperspread.model.policy import BOTH_TURNS, ISOLATE, TEST, VACCINATE, Response, Terms
from hyperspread.model.run_setup import Setup
from hyperspread.model.transmission import Model
from hyperspread.timetable.attendance import person_hours_by
from hyperspread.timetable.meetings import HOURS_A_DAY


def site_in_force(model: Model, measure: Measure) -> Site:
    """What is fixed binds a search, and not the user. But a teacher still attends both turns."""
    h = model.h
    limits = gather_constraints(h)
    nobody = np.zeros(h.num_nodes, dtype=np.bool_)
    no_group = np.zeros(h.num_edges, dtype=np.bool_)
    if measure.divides_groups:
        limits = replace(limits, edges=no_group)
    else:
        limits = Constraints(limits.pools, nobody, no_group, nobody[h.members])
    # Who goes into which half is part of the scenario, and no matter of the runs' seed.
    return Site(model, limits, np.random.default_rng(0))


def as_response(measure: Measure, model: Model, chosen: Bools) -> Response:
    """For these people or groups, at no price."""
    h = model.h
    groups = np.ones(h.num_edges, dtype=np.bool_) if measure.chooses_people else chosen
    people = chosen if measure.chooses_people else np.ones(h.num_nodes, dtype=np.bool_)
    turns = _turns(model, measure) if measure.divides_groups else None
    return Response(measure.terms(model), groups, people, turns)


def priced_response(measure: Measure, setup: Setup, chosen: Bools) -> Response:
    """The same, so that each run adds up its price."""
    response = as_response(measure, setup.model, chosen)
    if response.terms.start < setup.model.begins:
        raise InputError(
            f"A plan cannot {measure.kind} before day {setup.model.begins:g}, where the list of "
            "cases ends. Raise its from."
        )
    if not measure.has_running_price:
        return response
    return response._replace(terms=_priced(measure, response.terms, setup, chosen))


def highest_price(setup: Setup) -> float:
    """No run can cost more than this. A bound on the mean price rests on it."""
    model = setup.model
    span = setup.span
    highest = 0.0
    an_hour = 0.0
    for terms, groups, people, _ in model.policy.responses:
        if terms.action == TEST:
            mornings = math.ceil(span / 7) * terms.weekdays.bit_count() if terms.price_a_unit else 0
            highest += terms.price_a_unit * people.sum() * mornings
        else:
            an_hour = max(an_hour, terms.price_a_unit)
        if terms.action == ISOLATE and terms.price_a_start:
            highest += terms.price_a_start * (
                people.sum() * (span // terms.duration + 2) + len(groups)
            )
        elif terms.price_a_start or terms.price_a_member:
            places = 1 if terms.over_site else groups.sum()
            a_round = (
                terms.price_a_start * places + terms.price_a_member * model.h.sizes[groups].sum()
            )
            highest += a_round * (span // terms.days + 2)
    if an_hour:
        hours = person_hours_by(model.h, model.timetable, np.array([model.begins, setup.t_max]))
        highest += an_hour * (hours[1] - hours[0])
    return float(highest)


def _priced(measure: Measure, terms: Terms, setup: Setup, chosen: Bools) -> Terms:
    model = setup.model
    price = 1.0 if measure.price is None else measure.price
    weekly = price * 7 / setup.span
    if measure.is_paid_by_the_hour and model.timetable is None:
        # A group that is closed throughout then costs its size, as a lasting closure does.
        return terms._replace(price_a_unit=price / (HOURS_A_DAY * setup.span))
    if measure.is_paid_by_the_hour or terms.action == TEST:
        return terms._replace(price_a_unit=weekly)
    if terms.action == VACCINATE:  # A dose is paid once, as it is in a lasting plan.
        weekly = price
    by_member = measure.per == "member" or terms.action == VACCINATE
    if terms.action == ISOLATE:
        return terms._replace(price_a_start=weekly)
    if terms.over_site:
        counts_members = by_member and not measure.chooses_people
        units = model.h.sizes[chosen].sum() if counts_members else chosen.sum()
        return terms._replace(price_a_start=weekly * float(units))
    if by_member:
        return terms._replace(price_a_member=weekly)
    return terms._replace(price_a_start=weekly)


def _turns(model: Model, measure: Measure) -> Ints:
    """By person. One who is fixed in any group attends every week."""
    site = site_in_force(model, measure)
    turns = np.zeros(model.h.num_nodes, dtype=np.int8)
    turns[model.h.members] = site.second_turn
    turns[model.h.members[site.limits.fixed_memberships(model.h)]] = BOTH_TURNS
    return turns
