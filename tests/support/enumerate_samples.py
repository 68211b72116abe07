"""Exact laws of subsets and of whole traversals. Nothing here comes from the engine.

A traversal's outcome is its sorted rows, each `(hop, expanded node, other end, edge number)`.
"""

import itertools
import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from .enumerate_arcs import out_arcs


def tally_law(sizes, picks):
    """How many successive draws fall to each bias, given as `{bias: candidates that have it}`."""
    law = {(0,) * len(sizes): 1.0}
    for _ in range(picks):
        after = defaultdict(float)
        for taken, chance in law.items():
            masses = [
                bias * (size - n) for (bias, size), n in zip(sizes.items(), taken, strict=True)
            ]
            for i, mass in enumerate(masses):
                if mass:
                    after[*taken[:i], taken[i] + 1, *taken[i + 1 :]] += chance * (
                        mass / sum(masses)
                    )
        law = dict(after)
    return law


def subset_law(biases, picks):
    """Successive sampling without replacement; -1 takes all. Equal biases share their chance."""
    candidates = [i for i, bias in enumerate(biases) if bias]
    if not 0 <= picks < len(candidates):
        return {tuple(candidates): 1.0}
    sizes = Counter(biases[i] for i in candidates)
    tallies, law = tally_law(sizes, picks), {}
    for subset in itertools.combinations(candidates, picks):
        chosen = Counter(biases[i] for i in subset)
        tally = tuple(chosen[bias] for bias in sizes)
        law[subset] = tallies[tally] / math.prod(map(math.comb, sizes.values(), tally))
    return law


def multiset_law(biases, picks):
    """Independent draws."""
    if picks < 0 or not any(biases):
        return subset_law(biases, -1)
    law = defaultdict(float)
    for draws in itertools.product([i for i, bias in enumerate(biases) if bias], repeat=picks):
        law[tuple(sorted(draws))] += math.prod(biases[i] / sum(biases) for i in draws)
    return dict(law)


class Member(NamedTuple):
    node: Any
    prev: Any
    start: Any


class Context(NamedTuple):
    """What a rule may know when it looks at a member of the pool."""

    hop: int
    seen: frozenset
    prev: Any
    start: Any


def _together(choices):
    """Independent choices, each a list of `(tuple, chance)`, as one."""
    for combination in itertools.product(*choices):
        items = tuple(item for part, _ in combination for item in part)
        yield items, math.prod(chance for _, chance in combination)


def sample_law(
    G,
    starts,
    depth,
    size,
    *,
    bias=lambda at, arc: 1,
    vertex_bias=lambda node: 1,
    frontier_size=None,
    per="vertex",
    replace=False,
    revisit=False,
    update=lambda at, arc: [(arc.dst, 1)],
    arcs=out_arcs,
):
    """C-SAW's loop. `size` is a count for each hop, or a function from a node to `{count: chance}`.

    `update` gives `(node, chance)` pairs, where None drops the pick.
    """
    rows, law = arcs(G), defaultdict(float)

    def picks(members, hop, seen):
        pool = [(Context(hop, seen, m.prev, m.start), arc) for m in members for arc in rows[m.node]]
        biases = [bias(at, arc) for at, arc in pool]
        counts = size(members[0].node) if callable(size) else {size[min(hop, len(size) - 1)]: 1}
        chances = defaultdict(float)
        for count, share in counts.items():
            for chosen, chance in (multiset_law if replace else subset_law)(biases, count).items():
                chances[chosen] += share * chance
        return [(tuple(pool[i] for i in chosen), p) for chosen, p in chances.items() if p]

    def entrants(at, arc):
        return [
            ((Member(node, arc.src if node == arc.dst else None, at.start),), chance)
            for node, chance in update(at, arc)
        ]

    def admitted(members, seen):
        members = [member for member in members if member.node is not None]
        if revisit:
            return members
        return list({m.node: m for m in reversed(members) if m.node not in seen}.values())

    def run(pool, seen, hop, record, chance):
        biases = [vertex_bias(member.node) for member in pool]
        if hop == depth or not any(biases):
            law[tuple(sorted(record))] += chance
            return
        for chosen, share in subset_law(biases, frontier_size or -1).items():
            frontier = [pool[i] for i in chosen]
            waiting = [m for i, m in enumerate(pool) if frontier_size and i not in chosen]
            groups = [frontier] if per == "layer" else [[member] for member in frontier]
            for picked, likelihood in _together([picks(group, hop, seen) for group in groups]):
                grown = [*record, *((hop, arc.src, arc.dst, arc.edge) for _, arc in picked)]
                last = hop + 1 == depth  # what enters the pool then no longer matters
                for members, luck in _together([] if last else [entrants(*p) for p in picked]):
                    new = admitted(members, seen)
                    reached = seen | {member.node for member in new}
                    run(waiting + new, reached, hop + 1, grown, chance * share * likelihood * luck)

    first = admitted([Member(node, None, node) for node in starts], frozenset())
    run(first, frozenset(starts), 0, [], 1.0)
    return dict(law)


def observed_samples(sample, inward=False):
    """Counts of outcomes, from the frame."""
    frame, instances = sample.to_pandas(), [[] for _ in range(len(sample))]
    ends = ["dst", "src"] if inward else ["src", "dst"]
    rows = zip(*(frame[name].tolist() for name in ["hop", *ends, "edge"]), strict=True)
    for instance, row in zip(frame["instance"].tolist(), rows, strict=True):
        instances[instance].append(row)
    return Counter(tuple(sorted(rows)) for rows in instances)


def observed_subsets(sample):
    """Counts of the sets of edge numbers, where every instance has as many edges."""
    edges = sample.to_pandas()["edge"].to_numpy().reshape(len(sample), -1).copy()
    edges.sort(axis=1)
    return Counter(map(tuple, edges.tolist()))
