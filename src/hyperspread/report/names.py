"""What the page calls people and groups, and how it keeps people's names out."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from hyperspread._support.arrays import Ints
from hyperspread._support.text import printable
from hyperspread.hypergraph import Hypergraph
from hyperspread.structure import display_names, labelled

LEFT_OUT = "(left out)"
# Scripts beyond Latin, Greek and Cyrillic may join words without spaces, so each sign counts.
_WORD = re.compile(r"[0-9a-z\u00c0-\u052f]+|[^\W_]")
_SMALL_NUMBER = re.compile(r"\d{1,4}")  # The 3 of "section 3" is not person 3.


class Names:
    """Unless people are `shown`, any of the user's text that mentions one is withheld."""

    def __init__(self, h: Hypergraph, *, shown: bool) -> None:
        self._h, self.shown = h, shown

    def people(self, places: Ints) -> list[str]:
        assert self.shown
        names = display_names(self._h.node_attrs, places)
        return list(map(printable, map(labelled, self._h.nodes.take(places), names)))

    def groups(self, places: Ints) -> list[str]:
        names = display_names(self._h.edge_attrs, places)
        labels = map(labelled, self._h.edges.take(places), names)
        return [
            self.text(label, instead=f"Group no. {place + 1}")
            for label, place in zip(labels, places.tolist(), strict=True)
        ]

    def text(self, text: object, instead: str = LEFT_OUT) -> str:
        return instead if self.withholds(text) else printable(text)

    def withholds(self, text: object) -> bool:
        if self.shown:
            return False
        words = _words(str(text))
        return any(
            words[start : start + length] in people
            for length, people in self._people_by_length.items()
            for start in range(len(words) - length + 1)
        )

    @cached_property
    def _people_by_length(self) -> dict[int, set[tuple[str, ...]]]:
        names = display_names(self._h.node_attrs, np.arange(self._h.num_nodes))
        texts: Iterable[str] = (*map(str, self._h.nodes), *filter(None, names))
        people: dict[int, set[tuple[str, ...]]] = {}
        for text in texts:
            if not _SMALL_NUMBER.fullmatch(text) and (words := _words(text)):
                people.setdefault(len(words), set()).add(words)
        return people


def _words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(text.casefold()))
