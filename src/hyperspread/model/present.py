"""Where an outbreak stands when its list of cases ends. This project's extension.

A list does not show the cases that went unseen, nor those whose symptoms are still to come. So
`fit` draws many states that agree with it, and each run starts from one of them.

The file is a NumPy .npz. It has no ids, only places among the people, but it is health data.
"""

from __future__ import annotations

import hashlib
import io
import math
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hyperspread._support.arrays import Floats, Ints
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.errors import InputError
from hyperspread.io.context import Reading, blaming_the_file
from hyperspread.io.tables.decoding import load_bytes

VERSION = 1
FILE_NAME = "present.npz"
INFECTIOUS, RECOVERS, SYMPTOMS = range(3)  # The columns of `States.courses`.

_NOBODY = np.empty(0, dtype=np.int64)
_CURE = "Give the present.npz that fit wrote."


class States(NamedTuple):
    """Draw k has `past[past_offsets[k]:past_offsets[k + 1]]`, and likewise its `cases`.

    Attributes:
        past: Those who have had it, besides the people who have in every draw.
        cases: Those who are exposed or infectious.
        courses: For each of those, when they become infectious, recover, and get symptoms; which
            may be never.
    """

    past_offsets: Ints
    past: Ints
    case_offsets: Ints
    cases: Ints
    courses: Floats

    def for_kernels(self) -> States:
        """In the same types wherever it came from, so that nothing is compiled again."""
        types = (np.int64, np.int32, np.int64, np.int32, np.float64)
        return States._make(
            np.require(*each, ["C", "A", "W"]) for each in zip(self, types, strict=True)
        )


NO_STATES = States(_NOBODY, _NOBODY, _NOBODY, _NOBODY, np.empty((0, 3)))


@dataclass(frozen=True, eq=False, repr=False)
class Present:
    """Draws of who has had it and who has it, at one time.

    Attributes:
        people: A digest of the ids, since the draws hold only for the same people in one order.
        immune: Those who have had it in every draw.
    """

    time: float
    people: str
    immune: Ints
    states: States

    @property
    def draws(self) -> int:
        return len(self.states.case_offsets) - 1

    @property
    def cases_mean(self) -> float:
        return len(self.states.cases) / self.draws

    @property
    def past_mean(self) -> float:
        return len(self.immune) + len(self.states.past) / self.draws

    @cached_property
    def stored(self) -> bytes:
        """The contents of its file."""
        file = io.BytesIO()
        arrays: dict[str, Any] = {"version": VERSION, "time": self.time, "people": self.people}
        arrays |= {"immune": self.immune.astype(np.int32), **self.states.for_kernels()._asdict()}
        np.savez_compressed(file, **arrays)
        return file.getvalue()

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(f"{self.time!r} {self.people}".encode())
        for array in (self.immune.astype(np.int32), *self.states.for_kernels()):
            digest.update(array.astype(array.dtype.newbyteorder("<")).data)
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Present) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<{self.draws} draws of who is ill on day {self.time:g}>"

    def require_people_of(self, h: Hypergraph) -> None:
        places = np.concatenate([self.immune, self.states.past, self.states.cases])
        if self.people != digest_of_people(h) or places.max(initial=-1) >= h.num_nodes:
            raise InputError(
                "--present is of other people than these, or has them in another order. Fit the "
                "cases to this input, or start afresh with --initial-count."
            )


def digest_of_people(h: Hypergraph) -> str:
    return hashlib.sha256("\0".join(map(str, h.nodes)).encode(errors="replace")).hexdigest()


def read_present(path: Path) -> Present:
    reading = Reading(str(path))
    data = load_bytes(path.expanduser(), reading)
    with blaming_the_file("the state of an outbreak", reading, cure=_CURE):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
        reading.check_unpacked(unpacked, len(data))
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            if arrays["version"] > VERSION:
                raise reading.error("it is of a later hyperspread. Upgrade to read it.")
            states = States._make(arrays[name] for name in States._fields).for_kernels()
            immune = arrays["immune"].astype(np.int64, casting="safe")
            present = Present(float(arrays["time"]), str(arrays["people"]), immune, states)
        if not _is_sound(present):
            raise reading.error(f"its parts do not fit together. {_CURE}")
    return present


def _is_sound(present: Present) -> bool:
    """The kernels look nothing over, so no offset or place may lead outside an array."""
    past_offsets, past, case_offsets, cases, courses = present.states
    for offsets, places in ((past_offsets, past), (case_offsets, cases)):
        if offsets.shape != (present.draws + 1,) or offsets[0] or offsets[-1] != len(places):
            return False
        if (np.diff(offsets) < 0).any():
            return False
    return bool(
        present.draws > 0
        and 0 <= present.time < math.inf
        and all(p.ndim == 1 and p.min(initial=0) >= 0 for p in (present.immune, past, cases))
        and courses.shape == (len(cases), 3)
        and np.isfinite(courses[:, :SYMPTOMS]).all()
        and not np.isnan(courses).any()
        and (np.maximum(courses[:, INFECTIOUS], present.time) <= courses[:, RECOVERS]).all()
    )
