"""Exact times, against a literal likelihood over pairs of people and the reference fit."""

import math

import numpy as np
import polars as pl
import pytest
from outbreaks import OUTSIDE, RATES, outbreak, pair_rates, school
from pytest import approx
from scipy.optimize import minimize

import hyperspread as hs

DROP = 1.920729  # In the log-likelihood, at the ends of a 95% interval.


def literal(h, cases, rates, outside, end, exponent=0.0):
    pairs = pair_rates(h, rates, exponent)
    places = [list(h.nodes).index(person) for person in cases["person"]]
    starts, stops = cases["infectious"].to_numpy(), cases["recovered"].to_numpy()
    infected = np.full(h.num_nodes, np.inf)
    infected[places] = cases["infected"].to_numpy()
    total = 0.0
    for person, time in enumerate(infected):
        at_risk = min(time, end)
        total -= outside * at_risk + pairs[person, places] @ (
            np.clip(at_risk, starts, stops) - starts
        )
        if time < end:
            total += math.log(outside + pairs[person, places] @ ((starts < time) & (time <= stops)))
    return total


@pytest.fixture(scope="module")
def small():
    h = school(120)
    cases = outbreak(h, seed=3, rates={"home": 0.1, "class": 0.03})
    assert len(cases) > 40
    return h, cases


def test_the_estimates_are_the_top_of_the_literal_likelihood(small):
    h, cases = small
    fitted = hs.fit(h, cases=cases, rates_by="kind", until=49)

    def height(logs):
        home, in_class, outside = np.exp(logs)
        return literal(h, cases, {"home": home, "class": in_class}, outside, 50)

    found = np.log(
        [fitted.estimates[name].value for name in ("beta:home", "beta:class", "outside")]
    )
    assert fitted.log_likelihood == approx(height(found), abs=1e-8)
    best = minimize(lambda logs: -height(logs), np.log([*RATES.values(), OUTSIDE]))
    assert found == approx(best.x, abs=1e-3)
    for end in fitted.estimates["beta:home"][1:]:
        rest = minimize(lambda logs, end=end: -height([math.log(end), *logs]), found[1:])
        assert -rest.fun == approx(fitted.log_likelihood - DROP, abs=1e-4)


def test_the_size_exponent_is_at_the_top_too(small):
    h, cases = small
    fitted = hs.fit(h, cases=cases, estimate="size-exponent", until=49)
    best = minimize(
        lambda x: -literal(h, cases, math.exp(x[0]), math.exp(x[1]), 50, x[2]), [-2, -6, 0.5]
    )
    assert fitted.estimates["size_exponent"].value == approx(best.x[2], abs=2e-3)
    assert fitted.log_likelihood == approx(-best.fun, abs=1e-5)


def test_each_weeks_rate_from_outside_is_its_cases_over_its_days_at_risk():
    pairs = hs.Hypergraph([[2 * n, 2 * n + 1] for n in range(50)])
    times = np.append(np.linspace(1, 6, 10), np.linspace(8, 13, 20))
    cases = pl.DataFrame({"person": range(0, 60, 2), "infected": times, "recovered": times + 0.1})
    found = hs.fit(pairs, cases=cases, estimate="weekly-outside", until=13).estimates
    assert found["outside:week 1"].value == approx(10 / (90 * 7 + times[:10].sum()))
    assert found["outside:week 2"].value == approx(20 / (70 * 7 + (times[10:] - 7).sum()))
    assert found["beta"][:2] == (0, 0)


def test_on_a_timetable_only_the_hours_of_meeting_count(file):
    """In each of 12 pairs one is ill all week. The other catches it in Wednesday's first hour."""
    rows = "".join(f"p{n},g{n // 2},Mon Wed,09:00,11:00\n" for n in range(24))
    h = hs.read(file("pairs.csv", f"person,group,days,start,end\n{rows}"))
    infected = [0, 2 + 10.0001 / 24] * 12
    cases = pl.DataFrame(
        {"person": list(h.nodes), "infected": infected, "recovered": 6.0}, strict=False
    )
    fitted = hs.fit(h, cases=cases, timetable=True)
    assert fitted.estimates["beta"].value == approx(1 / 3, rel=1e-3)


@pytest.mark.parametrize(
    ("roster", "height", "expected"),
    [
        (
            "roster.csv",
            -619.43276,
            {
                "beta:home": (0.02603245, 0.014885, 0.038991),
                "beta:class 1": (0.02387757, 0.015213, 0.034980),
                "beta:class 2": (0.00293193, 0.0015526, 0.0045201),
                "beta:village": (0.00083139, 0.00057432, 0.0011289),
                "outside": (0.00063442, 0.000042307, 0.0022729),
            },
        ),
        ("roster-families.csv", -627.79169, {"beta:home": (0.02727878, 0.013046, 0.044009)}),
    ],
)
def test_hagelloch_agrees_with_the_reference(data, roster, height, expected):
    folder = data / "outbreaks" / "hagelloch"
    fitted = hs.fit(folder / roster, cases=folder / "cases.csv", rates_by="kind")
    assert fitted.log_likelihood == approx(height, abs=1e-4)
    for name, figures in expected.items():
        assert fitted.estimates[name] == approx(figures, rel=1e-4)


@pytest.mark.parametrize("kinds", ["ab", "abcde"])
def test_kinds_with_the_same_members_get_no_number_but_their_sum_does(kinds):
    classes = np.arange(200).reshape(-1, 20).tolist() * len(kinds)
    h = hs.Hypergraph(
        classes, edge_attrs={e: {"kind": kinds[e // 10]} for e in range(len(classes))}
    )
    fitted = hs.fit(h, cases=outbreak(h, 1, rates=0.03 / len(kinds)), rates_by="kind", seed=1)
    assert {fitted.estimates[f"beta:{kind}"].value for kind in kinds} == {None}
    assert f"and β in “{kinds[-1]}” apart" in fitted.message
    assert fitted.r0.value is not None
    assert fitted.r0.low < 19 * -math.expm1(-0.03 * 3) < fitted.r0.high


def test_too_few_cases_give_no_number(small):
    h, cases = small
    fitted = hs.fit(h, cases=cases.sort("infected").head(5), seed=1)
    assert [each.value for each in (*fitted.estimates.values(), fitted.r0)] == [None] * 3
    assert fitted.message.startswith("These cases cannot say how fast it spreads")
    assert "too few" in fitted.message


def test_a_wrong_model_is_said_to_fit_poorly_and_the_right_one_is_not():
    h = school(600)
    cases = outbreak(h, 1, rates={"home": 0.5, "class": 0.004})
    assert hs.fit(h, cases=cases, rates_by="kind", until=49, seed=1).fits
    wrong = hs.fit(h, cases=cases, until=49, seed=1)
    assert not wrong.fits
    assert "The model fits poorly: cases cluster more in “home”" in wrong.message
