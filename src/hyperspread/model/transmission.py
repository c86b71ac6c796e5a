"""The one description of what is simulated, which every kernel builds its tables from.

A person goes from susceptible, through exposed if there is a latent period, to infected. Then
they are susceptible again, or immune for a while or for ever. While a group meets, its n infected
members of positive infectivity infect each susceptible member j at the rate

    w · f(n) · (their mean infectivity) · (j's susceptibility),

with w the group's rate and f the rule. From outside, j is infected at `outside` times j's
susceptibility.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hyperspread._support.arrays import Floats
from hyperspread._support.between import Between, ends_of
from hyperspread.core.hypergraph import Hypergraph, require_nodes
from hyperspread.core.rates import Beta, RatesByKind, group_rates, kind_numbers
from hyperspread.core.rules import Rule, lone_factors
from hyperspread.errors import InputError
from hyperspread.model.disease import Disease, Duration, duration, model_name, table_in
from hyperspread.model.doubt import CERTAIN, EXPONENT, R0, STEPS, Doubt, RateDraws
from hyperspread.model.people import People
from hyperspread.model.policy import Policy
from hyperspread.model.present import Present
from hyperspread.model.reproduction_number import Exposures, exposures_of
from hyperspread.timetable.meetings import HOURS_A_DAY, Timetable

INSTANT = Duration(0.0, 0.0)
FOR_EVER = Duration(math.inf, 0.0)


@dataclass(frozen=True)
class Model:
    """A disease among these people, with β known and every default filled in."""

    h: Hypergraph
    disease: Disease
    rule: Rule
    people: People
    timetable: Timetable | None
    beta: Beta
    policy: Policy = Policy()
    doubt: Doubt | None = None  # If R₀ or the size exponent is a range. β is for their middles.
    draws: RateDraws | None = None  # If the rates were fitted.
    present: Present | None = None  # If runs start where a list of cases ends.

    @property
    def begins(self) -> float:
        """Nothing is caught, done or paid for before this time."""
        return 0.0 if self.present is None else self.present.time

    @property
    def is_responsive(self) -> bool:
        """Whether its runs must follow who is known, who is away, and what was drawn."""
        responds = self.policy.responses or self.policy.paired or self.disease.symptoms
        is_drawn = any(each is not None for each in (self.doubt, self.draws, self.present))
        return bool(responds) or is_drawn

    @property
    def symptom_delay(self) -> Duration:
        return duration("symptom_delay", self.disease.symptom_delay or INSTANT)

    @property
    def infectious(self) -> Duration:
        return duration("infectious", self.disease.infectious or 1 / (self.disease.gamma or 1))

    @property
    def gamma(self) -> float:
        return self.disease.gamma or 1 / self.infectious.mean

    @property
    def latent(self) -> Duration:
        return duration("latent", self.disease.latent or INSTANT)

    @property
    def immunity(self) -> Duration:
        if self.disease.immunity is not None:
            return duration("immunity", self.disease.immunity)
        return INSTANT if model_name(self.disease) == "sis" else FOR_EVER

    @property
    def must_end(self) -> bool:
        """Whether every outbreak ends for want of people to infect."""
        return self.immunity == FOR_EVER and not self.disease.outside

    def rates(self) -> Floats:
        """Each group's w, per unit of time while it meets."""
        rates = group_rates(self.h, self.beta)
        if self.disease.size_exponent:
            rates /= np.maximum(self.h.sizes - 1.0, 1) ** self.disease.size_exponent
        return rates if self.timetable is None else HOURS_A_DAY * rates

    def highest_factors(self) -> Floats:
        """On each group's rate in any run. Empty if all runs have the same rates."""
        if self.draws is not None:
            return self.draws.highest_factors(kind_numbers(self.h, self.beta), self.h.sizes)
        return np.empty(0) if self.doubt is None else self.doubt.highest_factors(self.h.sizes)

    def average_rates(self) -> Floats:
        if self.timetable is None:
            return self.rates()
        return self.rates() * self.timetable.share_of_time(self.h.num_edges)

    def exposures(self, effort: float = 1.0) -> Exposures:
        """What a lone first case does to others. At the model's own β, that gives its R₀."""
        rates = np.where(self.average_rates() > 0, self.rates(), 0)  # Some groups never meet.
        rates *= lone_factors(self.rule, self.h.sizes * (rates > 0))
        return exposures_of(self.h, rates, self.infectious, self.people, self.timetable, effort)


def build_model(
    h: Hypergraph,
    disease: Disease,
    rule: Rule,
    people: People | None = None,
    timetable: Timetable | None = None,
) -> Model:
    """Find β, if the disease is given by its R₀."""
    require_nodes(h)
    beta = _stated_beta(disease)
    model = Model(h, disease, rule, people or People(), timetable, beta)
    if disease.r0 is not None:
        model = replace(model, beta=model.exposures().beta_for(float(disease.r0)))
    elif disease.beta is None:
        raise InputError(
            "Say how infectious it is: give --beta, or --r0 (in Python, in a Disease)."
        )
    return replace(model, doubt=_doubt_of(model), draws=_draws_of(model))


def _draws_of(model: Model) -> RateDraws | None:
    if model.disease.rate_draws is None:
        return None
    draws = RateDraws.of(np.array(table_in(model.disease.rate_draws)))
    if draws.factors.shape[1] != (len(model.beta) if isinstance(model.beta, RatesByKind) else 1):
        raise InputError("rate_draws is for other kinds of group than beta has. Remove it.")
    return draws


def _doubt_of(model: Model) -> Doubt | None:
    disease = model.disease
    low, high = ends_of(disease.size_exponent)
    if disease.beta_factors is not None:
        return Doubt(np.array(table_in(disease.beta_factors)), high - low)
    if not (isinstance(disease.r0, Between) or low < high):
        return None
    if not disease.r0:
        return CERTAIN._replace(exponent_width=high - low)
    r0s = np.linspace(*ends_of(disease.r0), STEPS[R0] if isinstance(disease.r0, Between) else 2)
    columns = []
    for exponent in np.linspace(low, high, STEPS[EXPONENT] if low < high else 1).tolist():
        exposures = replace(model, disease=replace(disease, size_exponent=exponent)).exposures()
        columns.append([exposures.beta_for(r0) for r0 in r0s.tolist()])
    return Doubt(np.column_stack(columns if low < high else 2 * columns), high - low)


def _stated_beta(disease: Disease) -> Beta:
    """Or 1, from which an R₀ is scaled."""
    beta = 1.0 if disease.beta is None else disease.beta
    if disease.rates_by is not None and isinstance(beta, Mapping):
        return RatesByKind.of(disease.rates_by, beta)
    if disease.rates_by is not None:
        raise InputError(
            "--rates-by needs a rate for each kind, as in --beta home=0.02,class=0.004."
        )
    if isinstance(beta, Mapping) and any(isinstance(kind, str) for kind in beta):
        raise InputError("beta has rates by kind of group. Name their column with --rates-by.")
    return beta
