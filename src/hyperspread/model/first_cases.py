"""How a run starts: who is infected, who is immune, and when the first cases come.

Immunizing never lowers the number of first cases, or a plan could meet its goal by doing so. The
draw passes over the wholly immunized while there are others, and takes from them what is missing.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from hyperspread._support import checks
from hyperspread._support.arrays import Bools, Ints
from hyperspread._support.text import counted
from hyperspread.core.hypergraph import Hypergraph
from hyperspread.errors import InputError
from hyperspread.model.people import People, by_id
from hyperspread.model.present import Present

# A share of the nodes, their ids, a mask, or states by id.
Initial = float | Iterable[Hashable] | Mapping[Any, Any]

SUSCEPTIBLE, INFECTED, REMOVED, EXPOSED = range(4)
STATES = ("susceptible", "infected", "immune", "exposed")

_SPELLINGS: dict[object, int] = {name: state for state, name in enumerate(STATES)}
_SPELLINGS |= dict(zip("sire", range(4), strict=True)) | {False: SUSCEPTIBLE, True: INFECTED}
_SPELLINGS |= {"infectious": INFECTED, "recovered": REMOVED, "removed": REMOVED, None: INFECTED}


class Start(NamedTuple):
    """The first cases are those `named`, and so many more `drawn` anew for each run."""

    named: Ints  # The first `exposed` of them are not yet infectious.
    exposed: int
    drawn: int
    candidates: Ints  # All who are not immune. If any are drawn, the named lead and are skipped.
    immune: Ints
    earliest: float = 0.0  # The first cases come at a time drawn evenly from here to `latest`.
    latest: float = 0.0

    @property
    def cases(self) -> int:
        return len(self.named) + self.drawn


def initial_state(
    h: Hypergraph, initial: Initial, count: int | None = None, people: People | None = None
) -> Start:
    """The start that `simulate` is asked for. It may have no case at all."""
    if count is not None and not (isinstance(initial, float) and initial == 1):
        raise InputError("Give initial or initial_count, not both.")
    people = people or People()
    nobody = np.zeros(h.num_nodes, dtype=np.bool_)
    immune = nobody if people.immune is None else people.immune
    immunized = nobody if people.immunized is None else people.immunized
    if isinstance(initial, Iterable):
        return _named_start(h, initial, immune, immunized)

    available = h.num_nodes - int(immune.sum())
    if count is not None:
        count = checks.integer("initial_count", count, least=0, most=h.num_nodes)
        option = "initial_count (--initial-count)"
    else:
        count = _share_of(h, initial, available)
        option = "initial (--initial)"
    if count > available:
        raise InputError(
            f"{option} asks for {counted(count, 'first case')}, but --immune leaves only "
            f"{available:,} of the {h.num_nodes:,} people. Ask for fewer, or mark fewer as immune."
        )
    return _drawn_start(count, immune, immunized)


def _named_start(h: Hypergraph, initial: Initial, immune: Bools, immunized: Bools) -> Start:
    nodes, wanted = named_states(h, initial)
    both = nodes[immune[nodes] & np.isin(wanted, (INFECTED, EXPOSED))]
    if len(both):
        raise InputError(f"{h.nodes[both[0]]!r} is both immune and a first case. Choose one.")
    states = np.where(immune | immunized, REMOVED, SUSCEPTIBLE)
    given = wanted != SUSCEPTIBLE
    states[nodes[given]] = wanted[given]
    exposed = np.flatnonzero(states == EXPOSED)
    return Start(
        named=np.append(exposed, np.flatnonzero(states == INFECTED)),
        exposed=len(exposed),
        drawn=0,
        candidates=np.flatnonzero(states != REMOVED),
        immune=np.flatnonzero(states == REMOVED),
    )


def resumed_start(h: Hypergraph, present: Present, people: People) -> Start:
    """Its cases differ from run to run, so they are left to the kernels."""
    immune = (
        np.zeros(h.num_nodes, dtype=np.bool_) if people.immune is None else people.immune.copy()
    )
    immune[present.immune] = True
    return Start(
        named=np.empty(0, dtype=np.int64),
        exposed=0,
        drawn=0,
        candidates=np.flatnonzero(~immune),
        immune=np.flatnonzero(immune),
        earliest=present.time,
        latest=present.time,
    )


def _drawn_start(count: int, immune: Bools, immunized: Bools) -> Start:
    unprotected = np.flatnonzero(~immune & ~immunized)
    if count <= len(unprotected):
        return Start(
            named=unprotected[:0],
            exposed=0,
            drawn=count,
            candidates=unprotected,
            immune=np.flatnonzero(immune | immunized),
        )
    # Those of the immunized who are not drawn are still safe, by their susceptibility of 0.
    return Start(
        named=unprotected,
        exposed=0,
        drawn=count - len(unprotected),
        candidates=np.append(unprotected, np.flatnonzero(~immune & immunized)),
        immune=np.flatnonzero(immune),
    )


def with_immunized_start(start: Start, people: People) -> Start:
    """The same start after more people were immunized. It has as many first cases."""
    if people.immunized is None:
        return start
    immune = np.zeros(len(people.immunized), dtype=np.bool_)
    if start.drawn:
        changed = _drawn_start(
            start.cases, immune if people.immune is None else people.immune, people.immunized
        )
        return changed._replace(earliest=start.earliest, latest=start.latest)
    immune[start.immune] = True
    immune |= people.immunized
    immune[start.named] = False
    return start._replace(candidates=np.flatnonzero(~immune), immune=np.flatnonzero(immune))


def default_count(outside: float, *, by_r0: bool) -> int | None:
    """The number of first cases where no start is given; None for everyone."""
    if outside:
        return 0
    return 1 if by_r0 else None


def require_case(start: Start) -> Start:
    if len(start.candidates) and not start.cases:
        raise InputError(
            "The start names no node as a case, so nothing would happen. Give at least one "
            "(--initial-count 1), or cases from outside (--outside)."
        )
    return start


def _share_of(h: Hypergraph, share: Any, available: int) -> int:
    """A share of 1 is everyone who is not immune."""
    if not 0 <= checks.number("initial", share) <= 1:
        raise InputError(
            f"initial is a share from 0 to 1, not {share!r}. "
            "For a number of nodes, use initial_count (--initial-count)."
        )
    if share == 1:
        return available
    return max(int(share > 0), round(float(share) * h.num_nodes))


def named_states(h: Hypergraph, initial: Any) -> tuple[Ints, Ints]:
    """The positions of the nodes that `initial` speaks of, and the state of each."""
    listed: Any = initial if isinstance(initial, str | Mapping) else list(initial)
    is_mask = isinstance(listed, list) and {type(v) for v in listed} in ({bool}, {np.bool_})
    # A series may also hold ids, which are then the cases.
    holds_ids = not is_mask and hasattr(initial, "iloc") and all(v in h.nodes for v in listed)
    if not holds_ids and (mapping := by_id(h, initial)) is not None:
        states = [_state(node, value) for node, value in mapping.items()]
        return h.nodes.locate(mapping, "initial"), np.array(states, dtype=np.uint8)
    if is_mask and len(listed) != h.num_nodes:
        raise InputError(
            f"initial is a mask of {len(listed):,} values. It needs one for each of the "
            f"{h.num_nodes:,} nodes, in the order of `nodes`."
        )
    nodes = np.flatnonzero(listed) if is_mask else h.nodes.locate(listed, "initial")
    return nodes, np.full(len(nodes), INFECTED, dtype=np.uint8)


def _state(node: Hashable, value: object) -> int:
    key = value.casefold() if isinstance(value, str) else value
    if not isinstance(key, Hashable) or key not in _SPELLINGS:
        raise InputError(f"initial gives {node!r} the state {value!r}. Use 'S', 'E', 'I' or 'R'.")
    return _SPELLINGS[key]
