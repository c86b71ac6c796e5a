"""What an analysis found, in plain words, for the terminal and the report alike."""

from hyperspread.spectrum.analysis import Analysis

SCALE = "Under 1, every outbreak is proven to end; over 1, one may go on."


def ratio(value: float) -> str:
    """Three decimals, or more where those would hide which side of 1 it is on."""
    return f"{value:,.3f}" if abs(value - 1) > 5e-4 else f"{value:.7f}"


def analysis_verdict(analysis: Analysis) -> list[str]:
    """A headline, and sentences that explain it."""
    if analysis.threshold is None:
        return ["Nothing can spread here.", "No group of two or more has a positive weight."]
    if analysis.estimate:
        return _estimate(analysis.threshold, analysis.threshold_ratio)
    rate = (
        f"Every outbreak is proven to end if the infection rate is under {analysis.threshold:.4g}."
    )
    if analysis.threshold_ratio_upper is None:
        return [rate, "Above that rate an epidemic is possible, though not certain."]
    first = (
        "An infection dies out here." if analysis.dies_out else "An infection could persist here."
    )
    return [
        first,
        f"The threshold ratio is {ratio(analysis.threshold_ratio_upper)}. {SCALE}",
        rate,
    ]


def _estimate(threshold: float, threshold_ratio: float | None) -> list[str]:
    rate = f"Outbreaks can grow from an infection rate of about {threshold:.4g} an hour of meeting."
    caveat = (
        "This is an estimate and no proof: it takes each group at its average rate, and the real "
        "threshold can be lower. To follow the timetable itself, use simulate --timetable."
    )
    if threshold_ratio is None:
        return [rate, caveat]
    fate = "dies out" if threshold_ratio < 1 else "could persist"
    figure = (
        f"The threshold ratio is about {ratio(threshold_ratio)}; over 1, an outbreak may go on."
    )
    return [f"At average rates, an infection {fate} here.", figure, rate, caveat]
