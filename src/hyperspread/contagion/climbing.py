"""Raising the rate step by step, and finding the hills of the susceptibility on the way."""

from itertools import pairwise

from hyperspread.contagion.peak_finding import Curve, Measure, top_of
from hyperspread.contagion.quasi_stationary import QuasiStationary

STEP = 1.25
_MOST_STEPS = 60
_PROMINENCE = 2  # A peak stands this many times as high as the valleys that set it apart.
_SMALLEST_CORE = 5  # Fewer people who keep infecting each other are no epidemic of their own.
_FAIR_SHARE = 0.05  # With this share infected and a peak behind, only later peaks are sought.
_LARGE_SHARE = 0.4  # With this share infected, the search ends.
_MOST_GLANCES = 20  # Steps in search of later peaks; they raise β 87-fold.


def climb(measure: Measure, glance: Measure, start: float, active: int) -> None:
    """Measure at rising rates, until a large share is infected and the susceptibility falls."""
    heights, glances = [0.0], 0
    for step in range(_MOST_STEPS):
        state = (glance if glances else measure)(start * STEP**step)
        heights.append(state.susceptibility)
        share = (state.infected_mean - 1) / active
        if glances or (share > _FAIR_SHARE and _PROMINENCE * heights[-1] < max(heights)):
            glances += 1
        if (share > _LARGE_SHARE and heights[-1] < heights[-2]) or glances > _MOST_GLANCES:
            break


def hills_of(measured: Curve) -> list[Curve]:
    """Cut a climb at its deep valleys, and keep the stretches that have their top inside."""
    scales, states = list(measured), list(measured.values())
    cuts, top, valley = [0], 0, None
    for step, state in enumerate(states):
        if valley is None:
            top = step if state.susceptibility > states[top].susceptibility else top
            valley = step if _has_settled(states[top], state) else None
        elif state.susceptibility < states[valley].susceptibility:
            valley = step
        elif state.susceptibility > _PROMINENCE * states[valley].susceptibility:
            cuts.append(valley)
            top, valley = step, None
    stretches = (scales[first : last + 1] for first, last in pairwise([*cuts, len(scales)]))
    hills = ({scale: measured[scale] for scale in stretch} for stretch in stretches)
    return [hill for hill in hills if hill and min(hill) < top_of(hill) < max(hill)]


def _has_settled(peak: QuasiStationary, later: QuasiStationary) -> bool:
    """Whether more are infected, and more steadily. In a dip from noise, fewer are infected."""
    steadier = _PROMINENCE * later.susceptibility < peak.susceptibility
    return steadier and later.infected_mean > max(peak.infected_mean, _SMALLEST_CORE)
