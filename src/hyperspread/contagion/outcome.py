"""The result of `simulate`: runs that can speak and draw themselves."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hyperspread.contagion.runs import Runs
from hyperspread.contagion.summary import sentences

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Simulation(Runs):
    __doc__ = Runs.__doc__

    @property
    def message(self) -> str:
        """The outcome in plain words."""
        return " ".join(sentences(self))

    def plot(self, ax: Axes | None = None, *, states: bool = False) -> Axes:
        """The mean number infected and the spread of the runs; with `states`, the others too."""
        from hyperspread.plots.epidemics import plot_epidemic, plot_states

        if states:
            return plot_states(self.to_frame(), self.timetable, ax=ax)
        return plot_epidemic(self.to_frame(), self.timetable, ax=ax, label="Simulated")
