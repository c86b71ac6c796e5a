"""The susceptibility against β, with its peaks and the proven bounds."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from hyperspread._support.arrays import Floats
from hyperspread.plots.canvas import BLUE, GREEN, RED, prepared


def plot_onset(
    betas: Floats,
    susceptibilities: Floats,
    bounds: tuple[float | None, float | None],
    onset: tuple[float | None, float | None],
    later_peaks: Sequence[float],
    *,
    ax: Axes | None,
) -> Axes:
    """`bounds` are γ/λ and the pair threshold, and `onset` is an interval."""
    ax = prepared(ax, "β", "Susceptibility")
    ax.plot(betas, susceptibilities, "o-", color=BLUE, markersize=3)
    for bound, style, label in zip(bounds, ("-", "--"), ("γ/λ", "by pairs"), strict=True):
        if bound is not None:
            ax.axvline(bound, color=GREEN, linestyle=style, label=f"Bound {label}")
    low, high = onset
    if low is not None and high is not None:
        ax.axvspan(low, high, color=RED, alpha=0.3, label="Onset")
    for number, peak in enumerate(later_peaks):
        ax.axvline(peak, color=RED, linestyle=":", label="" if number else "Later peak")
    if len(betas):
        _spread_evenly(ax, betas[-1] / betas[0])
        ax.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    ax.set_ylim(bottom=0)
    return ax


def _spread_evenly(ax: Axes, span: float) -> None:
    """β rises by a factor at each step, so its axis is logarithmic, with plain numbers."""
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 200 else (1,)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
