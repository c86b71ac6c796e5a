"""A small school, and outbreaks in it from a simulator that shares no code with the product."""

import numpy as np
import polars as pl

import hyperspread as hs

RATES = {"home": 0.08, "class": 0.012}
OUTSIDE = 0.002
LATENT = 2.0
INFECTIOUS = 3.0


def school(people=300):
    """Homes of three, and classes of twenty."""
    order = np.random.default_rng(0).permutation(people)
    homes = np.arange(people).reshape(-1, 3).tolist()
    classes = order.reshape(-1, 20).tolist()
    kinds = ["home"] * len(homes) + ["class"] * len(classes)
    return hs.Hypergraph(homes + classes, edge_attrs={e: {"kind": k} for e, k in enumerate(kinds)})


def pair_rates(h, rates, exponent=0.0):
    """Between each two people, in the order of `h.nodes`."""
    pairs = np.zeros((h.num_nodes, h.num_nodes))
    for group, kind in enumerate(h.edge_attrs["kind"].tolist()):
        members = h.members[h.offsets[group] : h.offsets[group + 1]]
        rate = rates[kind] if isinstance(rates, dict) else rates
        pairs[np.ix_(members, members)] += rate / (len(members) - 1) ** exponent
    np.fill_diagonal(pairs, 0)
    return pairs


def outbreak(h, seed, days=50, rates=RATES):
    """With fixed periods. Each pair's first contact is drawn, and the earliest infects."""
    random = np.random.default_rng(seed)
    pairs = pair_rates(h, rates)
    infected = random.exponential(1 / OUTSIDE, h.num_nodes)
    is_done = np.zeros(h.num_nodes, dtype=bool)
    for _ in range(h.num_nodes):
        person = np.argmin(np.where(is_done, np.inf, infected))
        if infected[person] >= days:
            break
        is_done[person] = True
        waits = random.exponential(1, h.num_nodes) / np.maximum(pairs[person], 1e-300)
        contacts = np.where(waits < INFECTIOUS, infected[person] + LATENT + waits, np.inf)
        infected = np.minimum(infected, contacts)
    times = infected[is_done]
    return pl.DataFrame(
        {
            "person": np.array(list(h.nodes))[is_done],
            "infected": times,
            "infectious": times + LATENT,
            "recovered": times + LATENT + INFECTIOUS,
        }
    )


def onsets_of(cases, seen=1.0, days=50, seed=0):
    """Symptoms come as a case becomes infectious."""
    is_seen = np.random.default_rng(seed).random(len(cases)) < seen
    listed = cases.filter(is_seen).filter(pl.col("infectious") < days)
    return listed.select("person", onset=pl.col("infectious").floor())


def disease(seen=None, **more):
    return hs.Disease(latent=(LATENT, 0), infectious=(INFECTIOUS, 0), symptoms=seen, **more)
