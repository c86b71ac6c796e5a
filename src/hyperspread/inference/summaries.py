"""A list of onsets in a few numbers, by which simulated lists are matched to the real one.

At some reference rates, each case is shared out among the sources by their hazards. A rate's
summary sets the cases that it got against those that it was due. That is its score in the usual
likelihood, as in the efficient method of moments (Gallant & Tauchen 1996).
"""

import numpy as np

from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline, kernel
from hyperspread.inference.case_list import CaseList
from hyperspread.inference.onsets import (
    NOT_LISTED,
    Daily,
    Exposures,
    expose,
    new_exposures,
    onset_days,
)
from hyperspread.inference.parameters import EXPONENT, Parameters

OF_CURVE = 3  # The last summaries: the root of the count, and the mean and SD of the onsets.
_GOT, _DUE, _GOT_LOGS, _DUE_LOGS = range(4)
_PADDING = 0.25  # Cases, so that a rate with none has a ratio too.


class Summarizer:
    """Each list that it takes has the first cases besides its own."""

    def __init__(
        self, daily: Daily, reference: Floats, parameters: Parameters, first_cases: CaseList
    ) -> None:
        self._daily = daily
        self._first_cases = first_cases.people
        self._first_days = onset_days(daily, first_cases.listed_at)
        weeks = np.arange(len(parameters))[parameters.outside]
        self._places = np.append(daily.kinds, weeks)
        logs = np.append(daily.log_others, np.zeros(len(weeks)))
        self._rates = reference[self._places] * np.exp(-reference[EXPONENT] * logs)
        self._count = len(parameters) - 1

    def of(self, offsets: Ints, people: Ints, times: Floats) -> Floats:
        """For each of several lists: a summary for each parameter, and then those of its curve."""
        daily = self._daily
        found = new_exposures(daily)
        runs = len(offsets) - 1
        tallies = np.zeros((runs, 4, self._count))
        days = onset_days(daily, times)
        hazards = np.zeros(len(found.onsets))
        for run, tally in enumerate(tallies):
            own = slice(offsets[run], offsets[run + 1])
            found.onsets[people[own]] = days[own]
            found.onsets[self._first_cases] = self._first_days
            count = expose(daily, found)
            _share_out(daily, found, count, self._rates, self._places, hazards, tally)
            found.onsets[people[own]] = NOT_LISTED

        got, due, got_logs, due_logs = tallies.transpose(1, 0, 2)
        ratios = (got + _PADDING) / (due + _PADDING)
        counts = np.diff(offsets)
        by_size = (got_logs - due_logs * got / np.maximum(due, 1e-300)).sum(axis=1) / (counts + 1)
        in_run = np.repeat(np.arange(runs), counts)
        means = np.bincount(in_run, days, runs) / np.maximum(counts, 1)
        squares = np.bincount(in_run, (days - means[in_run]) ** 2, runs) / np.maximum(counts, 1)
        return np.column_stack([np.sqrt(ratios), by_size, np.sqrt(counts), means, np.sqrt(squares)])


@kernel
def _share_out(
    daily: Daily,
    found: Exposures,
    count: int,
    rates: Floats,
    places: Ints,
    hazards: Floats,
    tally: Floats,
) -> None:
    """By rate, sum the cases that it got and was due; then both again, times log(size − 1).

    This is the expectation step of the EM algorithm (Dempster, Laird & Rubin 1977). `rates` and
    `places` are by source, and `hazards` is all zero before and after.
    """
    groups = len(daily.weights)
    for entry in range(count):
        hazards[found.people[entry]] += rates[found.groups[entry]] * found.amounts[entry]
    for person, onset in enumerate(found.onsets):
        if onset >= daily.begin:
            first = max(onset + 1 - len(daily.caught), daily.since)
            for day in range(first, onset + 1):
                hazards[person] += _from_outside(daily, rates, person, onset, day)
            for day in range(first, onset + 1 if hazards[person] else 0):
                part = _from_outside(daily, rates, person, onset, day) / hazards[person]
                tally[_GOT, places[groups + daily.weeks[day]]] += part
    for entry in range(count):
        person = found.people[entry]
        group = found.groups[entry]
        if found.onsets[person] >= daily.begin and hazards[person]:
            part = rates[group] * found.amounts[entry] / hazards[person]
            tally[_GOT, places[group]] += part
            tally[_GOT_LOGS, places[group]] += part * daily.log_others[group]
    for source, rate in enumerate(rates):
        due = rate * found.by_source[source]
        tally[_DUE, places[source]] += due
        if source < groups:
            tally[_DUE_LOGS, places[source]] += due * daily.log_others[source]
    for person in range(len(hazards)):
        hazards[person] = 0.0


@inline
def _from_outside(daily: Daily, rates: Floats, person: int, onset: int, day: int) -> float:
    rate = rates[len(daily.weights) + daily.weeks[day]]
    chance = daily.caught[len(daily.caught) - 1 - (onset - day)]
    return float(rate * chance * daily.susceptibility[person])
