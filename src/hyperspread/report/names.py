"""What the page calls people and groups, and how it keeps people's names out."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import accumulate, permutations

import numpy as np

from hyperspread._support.arrays import Ints
from hyperspread._support.text import printable
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.core.structure import display_names, labelled

LEFT_OUT = "(left out)"
# Scripts beyond Latin, Greek and Cyrillic may join words without spaces, so each sign counts.
_WORD = re.compile(r"[0-9]+|[a-z\u00c0-\u052f]+|[^\W_]")
_SMALL_NUMBER = re.compile(r"\d{1,4}")  # The 3 of "section 3" is not person 3.
# What names nobody: an initial or a grade, a mark, or a year or time of at most four digits.
_NO_NAME = re.compile(r"[a-z]|yes|no|true|false|\W*(\d\W*){0,4}", re.IGNORECASE)
# Or the programme "biology" would hide every biology class. Any other heading may hold names.
_CATEGORY = re.compile(
    r"program(me)?|major|subject|course|component|department|faculty|campus|site"
    r"|year|grade|level|role|status|sex|gender|days?|weeks?|period|slot",
    re.IGNORECASE,
)
_BETWEEN_WORDS = re.compile(r"[\s,._@-]+")
_PLAIN_LETTERS = str.maketrans("ıłøđðħ", "iloddh")  # Unicode sees no accents on these.
_DISTINCTIVE = 8  # So many letters are a mention even inside a word. The Ann of "annex" is none.
_MOST_WORDS = 12  # Of a name, to be paired with each other.


class Names:
    """Unless people are `shown`, any of the user's text that mentions one is withheld."""

    def __init__(self, h: Hypergraph, *, shown: bool) -> None:
        self._h = h
        self.shown = shown

    def people(self, places: Ints) -> list[str]:
        assert self.shown
        return _each_once(self._people, places)

    def groups(self, places: Ints) -> list[str]:
        return _each_once(self._groups, places)

    def _people(self, places: Ints) -> list[str]:
        names = display_names(self._h.node_attrs, places)
        return list(map(printable, map(labelled, self._h.nodes.take(places), names)))

    def _groups(self, places: Ints) -> list[str]:
        names = display_names(self._h.edge_attrs, places)
        labels = map(labelled, self._h.edges.take(places), names)
        return [
            self.text(label, instead=f"Group no. {place + 1}")
            for label, place in zip(labels, places.tolist(), strict=True)
        ]

    def text(self, text: object, instead: str = LEFT_OUT) -> str:
        return instead if self.withholds(text) else printable(text)

    def withholds(self, text: object) -> bool:
        """Whether the text mentions a person, as whole words or in a long run of letters."""
        if self.shown:
            return False
        words = _words(str(text))
        joined = "".join(words)
        borders = {0, *accumulate(map(len, words))}
        spans = [
            (start, start + length)
            for length, mentions in self._mentions_by_length.items()
            for start in range(len(joined) - length + 1)
            if joined[start : start + length] in mentions
        ]
        # A first name and a surname from two columns may be run together, as in "olaberg".
        pieces = [(start, end) for start, end in spans if joined[start:end].isalpha()]
        pieces = [(start, end) for start, end in pieces if end - start > 1]
        spans += [
            (start, end) for start, joint in pieces for other, end in pieces if other == joint
        ]
        return any(
            end - start >= _DISTINCTIVE or (start in borders and end in borders)
            for start, end in spans
        )

    @cached_property
    def _mentions_by_length(self) -> dict[int, set[str]]:
        mentions: dict[int, set[str]] = {}
        for name in _possible_names(self._h):
            for mention in _mentions(name):
                mentions.setdefault(len(mention), set()).add(mention)
        return mentions


def _each_once(labels_of: Callable[[Ints], list[str]], places: Ints) -> list[str]:
    """A list of changes names the same people and groups many times."""
    distinct, numbers = np.unique(places, return_inverse=True)
    labels = labels_of(distinct)
    return [labels[number] for number in numbers.tolist()]


def _possible_names(h: Hypergraph) -> set[str]:
    """Ids, and any text about a person or a membership, except a category that several share."""
    texts: set[str] = set()
    for attributes in (h.node_attrs, h.membership_attrs):
        for heading in attributes:
            counts = Counter(_texts_in(attributes.column(heading).values.tolist()))
            is_category = _CATEGORY.fullmatch(heading.strip())
            texts.update(text for text, count in counts.items() if count == 1 or not is_category)
    return {text for text in texts if not _NO_NAME.fullmatch(text)} | set(map(str, h.nodes))


def _texts_in(value: object) -> Iterator[str]:
    """At any depth. A whole number counts, since it may be a student number."""
    if isinstance(value, str | int | np.integer):
        yield str(value)
    elif isinstance(value, Mapping):
        yield from _texts_in(list(value.values()))
    elif isinstance(value, list | tuple | set | frozenset):
        for item in value:
            yield from _texts_in(item)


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
