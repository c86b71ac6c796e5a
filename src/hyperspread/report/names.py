"""What the page calls people and groups, and how it keeps people's names out."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, permutations

import numpy as np

from hyperspread._support.arrays import Ints
from hyperspread._support.text import printable
from hyperspread.hypergraph import Hypergraph
from hyperspread.structure import display_names, labelled

LEFT_OUT = "(left out)"
# Scripts beyond Latin, Greek and Cyrillic may join words without spaces, so each sign counts.
_WORD = re.compile(r"[0-9]+|[a-z\u00c0-\u052f]+|[^\W_]")
_SMALL_NUMBER = re.compile(r"\d{1,4}")  # The 3 of "section 3" is not person 3.
_WHOLE_NAME = re.compile(r"(full|user|display)[ _-]?name|e-?mail", re.IGNORECASE)
_PART_OF_NAME = re.compile(r"(first|fore|given|middle|last|sur|family)([ _-]?name)?", re.IGNORECASE)
_BETWEEN_WORDS = re.compile(r"[\s,._@-]+")
_PLAIN_LETTERS = str.maketrans("ıłøđðħ", "iloddh")  # Unicode sees no accents on these.
_DISTINCTIVE = 8  # So many letters are a mention even inside a word. The Ann of "annex" is none.
_MOST_WORDS = 12  # Of a name, to be paired with each other.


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
        joined, borders = "".join(words), {0, *accumulate(map(len, words))}
        return any(
            joined[start : start + length] in mentions
            for length, mentions in self._mentions_by_length.items()
            for start in range(len(joined) - length + 1)
            if length >= _DISTINCTIVE or (start in borders and start + length in borders)
        )

    @cached_property
    def _mentions_by_length(self) -> dict[int, set[str]]:
        mentions: dict[int, set[str]] = {}
        for name in _names_of_people(self._h):
            for mention in _mentions(name):
                mentions.setdefault(len(mention), set()).add(mention)
        return mentions


def _names_of_people(h: Hypergraph) -> Iterator[str]:
    yield from map(str, h.nodes)
    yield from filter(None, display_names(h.node_attrs, np.arange(h.num_nodes)))
    for key in filter(_WHOLE_NAME.fullmatch, h.node_attrs):
        yield from (str(name) for name in h.node_attrs[key] if name is not None)
    parts = [h.node_attrs[key] for key in filter(_PART_OF_NAME.fullmatch, h.node_attrs)]
    for person in zip(*parts, strict=True):
        yield " ".join(str(part) for part in person if part is not None)


def _mentions(name: str) -> Iterator[str]:
    """The whole name, and any two of its words in either order, without spaces."""
    if (words := _words(name)) and not _SMALL_NUMBER.fullmatch(name):
        yield "".join(words)
        spaced = ("".join(_words(word)) for word in _BETWEEN_WORDS.split(name)[:_MOST_WORDS])
        spelled = [word for word in spaced if len(word) > 1 and word.isalpha()]
        yield from map("".join, permutations(spelled, 2))


def _words(text: str) -> list[str]:
    """In lower case, and without accents."""
    if not text.isascii():
        signs = unicodedata.normalize("NFKD", text)
        bare = "".join(sign for sign in signs if not unicodedata.combining(sign))
        text = unicodedata.normalize("NFC", bare)
    return _WORD.findall(text.casefold().translate(_PLAIN_LETTERS))
