"""Colours, new axes, and a figure as bytes."""

import io
import warnings

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, RED, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#555555"


def prepared(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    if ax is None:
        ax = new_figure(5.4, 3.4, pyplot=True).add_subplot()
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def new_figure(width: float, height: float, *, pyplot: bool = False) -> Figure:
    """Only a figure for the user goes through pyplot, which keeps it open and may need a screen."""
    if not pyplot:
        return Figure((width, height), layout="constrained")
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def rendered(figure: Figure, format: str) -> bytes:
    """The same bytes for the same figure."""
    file = io.BytesIO()
    with rc_context({"svg.hashsalt": "hyperspread"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        unsigned = {"Date": None, "Creator": None} if format == "svg" else None
        figure.savefig(file, format=format, dpi=130, metadata=unsigned)
    return file.getvalue()
