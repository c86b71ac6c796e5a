import random

import numba
import numpy as np
import pytest
from scipy import stats
from truth import LEVEL, random_hypergraph

import hyperspread as hs
from hyperspread._support import rng, rng_batches


@numba.njit
def draw(state, words, waits):
    for place in range(len(words)):
        words[place] = rng.bits(state)
    for place in range(len(waits)):
        waits[place] = rng.exponential(state)


def test_the_generator_is_numpys_sfc64():
    words = np.empty(1000, dtype=np.uint64)
    draw(rng.stream(5), words, np.empty(0))
    assert np.array_equal(words, np.random.SFC64(5).random_raw(1000))


def test_waiting_times_are_exponential_in_body_and_tail():
    waits = np.empty(2_000_000)
    draw(rng.stream(1), np.empty(0, dtype=np.uint64), waits)
    assert stats.kstest(waits, "expon").pvalue > LEVEL
    assert stats.kstest(waits * 1.01, "expon").pvalue < LEVEL
    assert stats.binomtest(int((waits > 8).sum()), len(waits), np.exp(-8)).pvalue > LEVEL
    assert stats.kstest(waits[waits > 7] - 7, "expon").pvalue > LEVEL


@numba.njit
def draw_batches(state, lanes, waits, shares):
    rng_batches.seed_lanes(state, lanes)
    for row in range(len(waits)):
        rng_batches.fill_exponentials(lanes, state, waits[row], 2.0)
        rng_batches.fill_uniforms(lanes, shares[row])


def test_batches_have_their_distributions_and_no_order():
    waits, shares = np.empty((2, 8000, rng_batches.BATCH))
    draw_batches(rng.stream(1), np.zeros(rng_batches.LANES_LENGTH, np.uint64), waits, shares)
    assert stats.kstest(waits.ravel() / 2, "expon").pvalue > LEVEL
    assert stats.kstest(waits.ravel() / 2.02, "expon").pvalue < LEVEL
    assert stats.kstest(shares.ravel(), "uniform").pvalue > LEVEL
    cells = 10 * (7 * np.exp(-waits / 2)).astype(int) + (10 * shares).astype(int)
    for pairs in (cells, 70 * cells[:, 1::2] + cells[:, ::2], 70 * cells[1::2] + cells[::2]):
        assert stats.chisquare(np.bincount(pairs.ravel())).pvalue > LEVEL


def test_each_lane_of_a_batch_is_numpys_sfc64():
    waits, shares = np.empty((2, 50, rng_batches.BATCH))
    draw_batches(rng.stream(5), np.zeros(rng_batches.LANES_LENGTH, np.uint64), waits, shares)
    seeds = np.random.SFC64(5).random_raw((3, rng_batches.BATCH))
    for lane in (0, 77, rng_batches.BATCH - 1):
        numpys = np.random.SFC64()
        numpys.state |= {"state": {"state": np.append(seeds[:, lane], np.uint64(0))}}
        assert np.array_equal(shares[:, lane], (numpys.random_raw(100)[1::2] >> 12) * 2.0**-52)


@numba.njit
def draw_choices(state, choices):
    for row in range(len(choices)):
        first, rest = rng.split(rng.uniform(state), 13)
        choices[row] = 11 * first + rng.split(rest, 11)[0]


def test_what_is_left_of_a_uniform_number_makes_an_independent_choice():
    choices = np.empty(500_000, dtype=int)
    draw_choices(rng.stream(1), choices)
    assert stats.chisquare(np.bincount(choices, minlength=13 * 11)).pvalue > LEVEL


@numba.njit
def draw_gamma(state, shape, periods):
    for place in range(len(periods)):
        periods[place] = rng.gamma(state, shape)


@pytest.mark.parametrize("shape", [0.05, 0.7, 1.0, 2.5, 4.0, 30.0, 1e6])
def test_periods_are_gamma_distributed(shape):
    periods = np.empty(300_000)
    draw_gamma(rng.stream(1), shape, periods)
    assert stats.kstest(periods, "gamma", (shape,)).pvalue > LEVEL
    assert stats.kstest(periods, "gamma", (shape + 0.03 * shape**0.5,)).pvalue < LEVEL


def test_global_generators_are_left_alone_and_a_drawn_seed_replays():
    def states():
        return random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002

    h, before = random_hypergraph(1), states()
    simulation, shuffled = hs.simulate(h, beta=0.1, runs=3), hs.shuffle(h)
    plan = hs.extinguish(h, beta=0.03, by="close", runs=0)
    assert states() == before
    again = hs.simulate(h, beta=0.1, runs=3, seed=simulation.seed)
    assert np.array_equal(again.infected, simulation.infected)
    assert hs.shuffle(h, seed=shuffled.seed).hypergraph == shuffled.hypergraph
    replay = hs.extinguish(h, beta=0.03, by="close", runs=0, seed=plan.seed)
    assert replay.hypergraph == plan.hypergraph
