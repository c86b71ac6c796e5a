"""The susceptibility against β, with the measured onset and the proven bound."""

from matplotlib.axes import Axes

from hyperspread._support.arrays import Floats
from hyperspread.plots.canvas import BLUE, GREEN, RED, prepared


def plot_onset(
    betas: Floats,
    susceptibilities: Floats,
    threshold: float,
    onset: tuple[float | None, float | None],
    *,
    ax: Axes | None,
) -> Axes:
    ax = prepared(ax, "β", "Susceptibility")
    ax.plot(betas, susceptibilities, "o-", color=BLUE, markersize=3)
    ax.axvline(threshold, color=GREEN, label="Bound γ/λ")
    low, high = onset
    if low is not None and high is not None:
        ax.axvspan(low, high, color=RED, alpha=0.3, label="Onset")
    ax.set_xlim(left=0)
    ax.legend(frameon=False)
    return ax
