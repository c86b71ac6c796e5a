"""Days of onset. benchmarks/calibration.py has the long trial of the intervals."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from outbreaks import OUTSIDE, RATES, disease, onsets_of, outbreak, pair_rates, school
from pytest import approx

import hyperspread as hs
from hyperspread.inference.onsets import NOT_LISTED, expose, new_exposures, onset_days

BETA = 0.025


@pytest.fixture(scope="module")
def half_seen():
    """Outbreaks of the literal simulator, each with its fit up to day 24."""
    h = school(600)
    found = []
    for seed in range(5):
        cases = outbreak(h, seed, days=60, rates=BETA)
        listed = onsets_of(cases, 0.5, 25, seed)
        found.append((cases, hs.fit(h, cases=listed, disease=disease(0.5), until=24, seed=seed)))
    return found


def test_with_half_unseen_the_rate_is_found_where_the_usual_likelihood_fails(half_seen):
    estimates = [fitted.estimates["beta"] for _, fitted in half_seen]
    assert sum(low < BETA < high for _, low, high in estimates) >= 4
    assert np.median([high / low for _, low, high in estimates]) < 2.5
    assert np.mean([each.value for each in estimates]) == approx(BETA, rel=0.15)
    assert np.mean([fitted._method.usual[0] for _, fitted in half_seen]) < 0.8 * BETA


def test_the_cases_drawn_for_today_are_about_as_many_as_there_are(half_seen):
    presents = [fitted.scenario.present for _, fitted in half_seen]
    past = sum((cases["recovered"] <= 25).sum() for cases, _ in half_seen)
    ill = sum((cases["infected"] < 25).sum() for cases, _ in half_seen) - past
    assert sum(each.past_mean for each in presents) == approx(past, rel=0.15)
    assert sum(each.cases_mean for each in presents) == approx(ill, rel=0.2)


def test_the_forecast_holds_what_came(half_seen):
    came = [cases["infectious"].is_between(25, 53).sum() / 2 for cases, _ in half_seen]
    bands = [fitted.forecast for _, fitted in half_seen]
    assert sum(low <= n <= high for n, (_, low, high) in zip(came, bands, strict=True)) >= 4
    assert sum(each.value for each in bands) == approx(sum(came), rel=0.2)


def test_a_closure_that_was_in_force_is_allowed_for():
    """A tenth of the people start it, and the groups meet only until day 12."""
    truth = disease(1.0, beta=BETA, outside=0.01)
    term = hs.Scenario(school(600), disease=truth, rule="mass-action", t_max=40)
    closed = replace(term, apply="close:from=12,until=100")
    log = hs.simulate(closed, runs=1, log=True, seed=1).log.filter(pl.col("known_time") < 40)
    cases = log.select(person="node", onset=pl.col("known_time").floor())
    aware, unaware = (hs.fit(each, cases=cases, seed=1).estimates for each in (closed, term))
    assert aware["beta"].low < BETA < aware["beta"].high
    assert unaware["beta"].high < BETA


def test_each_kind_gets_its_rate_and_its_share_on_any_number_of_threads():
    h = school(900)
    cases = onsets_of(outbreak(h, 1))
    one, two = (
        hs.fit(h, cases=cases, disease=disease(), rates_by="kind", seed=1, threads=threads)
        for threads in (1, 2)
    )
    assert one.estimates == two.estimates
    truth = {f"beta:{kind}": rate for kind, rate in RATES.items()} | {"outside": OUTSIDE}
    for name, rate in truth.items():
        _, low, high = one.estimates[name]
        assert rate / 3 < low < rate < high < 3 * rate
    assert sum(share.value for share in one.shares.values()) == approx(1)


def test_where_whole_classes_fall_ill_the_answer_does_not_hang_on_the_seed():
    classes = np.arange(120).reshape(-1, 20).tolist()
    h = hs.Hypergraph(classes, edge_attrs={e: {"kind": "class"} for e in range(6)})
    cases = onsets_of(outbreak(h, 3, days=28, rates=0.08), 0.67, days=28)
    found = [hs.fit(h, cases=cases, disease=disease(0.67), until=27, seed=seed) for seed in (1, 2)]
    values, lows, *_ = np.array([fitted._method.estimates[:2] for fitted in found])[..., 0].T
    assert values[0] == approx(values[1], rel=0.3)
    assert 0 < lows.min() <= lows.max() < 0.08


def test_the_kernel_gives_the_exposures_that_pairs_of_people_do():
    h = school(60)
    cases = onsets_of(outbreak(h, 2, rates=0.04))
    spread = hs.Disease(latent=(2, 1), infectious=(3, 2), symptoms=1, symptom_delay=(1, 0.5))
    method = hs.fit(h, cases=cases, disease=spread, seed=1)._method
    daily = method._daily
    found = new_exposures(daily)
    found.onsets[method.cases.people] = onset_days(daily, method.cases.listed_at)
    count = expose(daily, found)

    days = len(daily.counted)
    infectious, caught = np.zeros((2, h.num_nodes, days + 200))
    for person in np.flatnonzero(found.onsets != NOT_LISTED):
        onset = found.onsets[person]
        infectious[person, onset - daily.lead :][: len(daily.infectious)] = daily.infectious
        caught[person, onset + 1 - len(daily.caught) : onset + 1] = daily.caught
    hazards = pair_rates(h, 1.0) @ infectious
    at_risk = 1 - caught.cumsum(axis=1) + caught / 2
    by_person = np.bincount(found.people[:count], found.amounts[:count], h.num_nodes)
    assert by_person.sum() > 10
    assert by_person == approx((hazards * caught).sum(axis=1), abs=1e-9)
    in_all = (hazards * at_risk)[:, :days].sum(axis=0) @ daily.counted
    assert found.by_source[: h.num_edges].sum() == approx(in_all)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (hs.Disease(), "Days of onset need the disease's periods"),
        (disease(0.0), "With --symptoms 0 nobody has an onset"),
        (disease(immunity=(30, 0)), "fit assumes lasting immunity"),
    ],
)
def test_a_disease_that_cannot_be_fitted_is_refused(given, said):
    cases = pl.DataFrame({"person": [1, 2], "onset": [3, 9]})
    with pytest.raises(hs.InputError, match=said):
        hs.fit(school(60), cases=cases, disease=given)
