"""R₀ at many sets of rates, from its exact value at one.

What a first case does in each kind of group is worked out once. Other rates scale that, by the
ratio of their exposures. It is exact for one β at a fixed size exponent, and otherwise close.
"""

import numpy as np

from hyperspread._support.arrays import Floats
from hyperspread.inference.parameters import EXPONENT, Parameters, log_others, weights_of
from hyperspread.model.transmission import Model

_STEPS = 40  # Of the factor, between which R₀ is interpolated.


def reproduction_numbers(
    model: Model, parameters: Parameters, middle: Floats, rows: Floats
) -> Floats:
    """For each row: R₀ if only each kind of group passed it on, and last R₀ itself."""
    exposures = _exposures(model, parameters, np.vstack([middle, rows]))
    factors = exposures / np.where(exposures[0] > 0, exposures[0], 1)
    alone = np.empty(factors.shape)
    for kind, own in enumerate(factors.T):
        values = middle.copy()
        values[parameters.betas] *= np.arange(len(parameters.kinds)) == kind
        first_case = parameters.model_at(model, values).exposures()
        steps = np.unique([*own[:2], *np.quantile(own, np.linspace(0, 1, _STEPS))])
        alone[:, kind] = np.interp(own, steps, [first_case.r0(step) for step in steps])
    together = alone.sum(axis=1)
    if len(parameters.kinds) > 1 and together[0]:  # Two people may share groups of two kinds.
        together *= parameters.model_at(model, middle).exposures().r0() / together[0]
    return np.column_stack([alone, together])[1:]


def _exposures(model: Model, parameters: Parameters, rows: Floats) -> Floats:
    """By row and kind: the rates of all pairs, summed."""
    h = model.h
    weights = weights_of(model) * h.sizes * (h.sizes - 1.0)
    if model.timetable is not None:
        weights *= model.timetable.share_of_time(h.num_edges)
    logs, sizes = np.unique(log_others(h), return_inverse=True)
    table = np.zeros((len(logs), len(parameters.kinds)))
    np.add.at(table, (sizes, parameters.kind_of_groups(h)), weights)
    exposures: Floats = rows[:, parameters.betas] * (np.exp(-rows[:, EXPONENT:] * logs) @ table)
    return exposures
