"""Conditions on a facility's factors as a decision diagram. Only logic: no number, and no JAX.

A node asks whether one factor occurs. Paths that leave the same question open share their nodes,
and a factor that cannot change the answer is never asked. So size follows the conditions.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_NODES = 200_000
FALSE, TRUE = 0, 1


class TooTangled(ValueError):
    """The diagram has more than `MAX_NODES` nodes."""


class Combination(NamedTuple):
    """The factors that occur, and those that do not, as bits. Any others are free."""

    yes: int = 0
    no: int = 0

    @property
    def named(self) -> int:
        return self.yes | self.no

    def meets(self, other: "Combination") -> bool:
        return not (self.yes & other.no or self.no & other.yes)

    def joined(self, other: "Combination") -> "Combination":
        return Combination(self.yes | other.yes, self.no | other.no)


# It holds where any of its combinations does.
Condition = tuple[Combination, ...]
# Outcomes whose joint probability weighs an edge: each is 2 × a case, plus 1 if it occurs.
Term = tuple[int, ...]


class Logic(NamedTuple):
    """A factor has its own case, and then one for each of its `given`. Cases count on through the
    factors. The factors of a group are correlated. A mode of None is everything else."""

    given: tuple[tuple[Combination, ...], ...]
    groups: tuple[tuple[int, ...], ...]
    modes: tuple[Condition | None, ...]

    @property
    def owners(self) -> list[int]:
        """Each case's factor."""
        return [factor for factor, given in enumerate(self.given) for _ in range(len(given) + 1)]

    @property
    def mode_conditions(self) -> tuple[Condition, ...]:
        return tuple(mode or () for mode in self.modes)

    @property
    def factor_conditions(self) -> tuple[Condition, ...]:
        return tuple((outcome(factor, 1),) for factor in range(len(self.given)))


def outcome(factor: int, occurs: int) -> Combination:
    return Combination(1 << factor, 0) if occurs else Combination(0, 1 << factor)


def bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


class _Question(NamedTuple):
    """What is `left` of a condition, the `cases` that may still apply, and the outcomes of groups
    that are `waiting` to be complete."""

    factor: int
    left: frozenset[Combination]
    cases: int
    waiting: Term


class Diagram:
    """`nodes` holds each node's two edges, as a term and a child: if not, and if it occurs."""

    def __init__(self, logic: Logic) -> None:
        self.nodes: list[tuple[tuple[Term, int], ...]] = [
            (((), FALSE), ((), end)) for end in (FALSE, TRUE)
        ]
        self.questions = [_Question(len(logic.given), frozenset(), 0, ())] * 2
        self._owners = logic.owners
        self._first = [self._owners.index(factor) for factor in range(len(logic.given))]
        self._cases = {
            self._first[factor] + 1 + index: when
            for factor, given in enumerate(logic.given)
            for index, when in enumerate(given)
        }
        self._group = {factor: group for group in logic.groups for factor in group}
        self._linked = [
            sum(1 << x for x in self._group.get(f, ())) for f in range(len(logic.given))
        ]
        for case, when in self._cases.items():
            self._linked[self._owners[case]] |= when.named
        self._needed = functools.cache(self._find_needed)
        self._open_cases = functools.cache(self._find_open)
        self._refuted = functools.cache(self._find_refuted)
        self._node = functools.cache(self._add)

    def root(self, condition: Condition) -> int:
        root = self._after(-1, frozenset(condition), -1, ())
        while len(self.nodes) < len(self.questions):
            self.nodes.append(tuple(self._edges(*self.questions[len(self.nodes)])))
        return root

    def _find_needed(self, factors: int) -> int:
        """With all that they depend on, or are correlated with."""
        new = factors
        while new:
            new = functools.reduce(int.__or__, (self._linked[x] for x in bits(new))) & ~factors
            factors |= new
        return factors

    def _find_open(self, factors: int) -> int:
        return sum(1 << case for case in self._cases if factors >> self._owners[case] & 1)

    def _find_refuted(self, seen: Combination) -> int:
        return sum(1 << case for case, when in self._cases.items() if not when.meets(seen))

    def _after(self, factor: int, left: frozenset[Combination], cases: int, waiting: Term) -> int:
        if not left:
            return FALSE
        left = frozenset([Combination()]) if Combination() in left else left
        named = [x.named for x in left] + [1 << self._owners[x // 2] for x in waiting]
        ahead = self._needed(functools.reduce(int.__or__, named)) >> (factor + 1) << (factor + 1)
        if not ahead:
            return TRUE
        return self._node(
            _Question(next(bits(ahead)), left, cases & self._open_cases(ahead), waiting)
        )

    def _add(self, question: _Question) -> int:
        if len(self.questions) >= MAX_NODES:
            raise TooTangled
        self.questions.append(question)
        return len(self.questions) - 1

    def _edges(
        self, factor: int, left: frozenset[Combination], cases: int, waiting: Term
    ) -> Iterator[tuple[Term, int]]:
        case = next(bits(cases & self._open_cases(1 << factor)), self._first[factor])
        group = self._group.get(factor, (factor,))
        for occurs in (0, 1):
            seen, held = outcome(factor, occurs), (*waiting, 2 * case + occurs)
            term = tuple(x for x in held if factor == max(group) and self._owners[x // 2] in group)
            rest = (Combination(x.yes & ~seen.yes, x.no & ~seen.no) for x in left if x.meets(seen))
            held = tuple(x for x in held if x not in term)
            yield term, self._after(factor, frozenset(rest), cases & ~self._refuted(seen), held)


class Layers(NamedTuple):
    """The diagram as arrays, deepest layer first. Each layer starts with FALSE and TRUE.

    `weights` and `children` are by [layer, node, edge]. A weight's index counts through 1, each
    case's two outcomes, and each group's `terms`.
    """

    weights: NDArray[np.int32]
    children: NDArray[np.int32]
    roots: NDArray[np.int32]
    terms: tuple[NDArray[np.int32], ...]


@functools.lru_cache(16)
def layers_of(logic: Logic, conditions: tuple[Condition, ...]) -> Layers:
    diagram, owners = Diagram(logic), logic.owners
    roots = [diagram.root(condition) for condition in conditions]
    joint = sorted({term for node in diagram.nodes for term, _ in node if len(term) > 1})
    terms = [[x for x in joint if owners[x[0] // 2] in group] for group in logic.groups]
    single = [(x,) for x in range(2 * len(owners))]
    weight = {x: i for i, x in enumerate([(), *single, *(x for each in terms for x in each)])}

    def places(nodes: Iterator[int]) -> dict[int, int]:
        return {node: i for i, node in enumerate(dict.fromkeys([FALSE, TRUE, *nodes]))}

    layers = [places(iter(roots))]
    while len(layers) == 1 or len(layers[-1]) > 2:
        layers.append(places(child for node in layers[-1] for _, child in diagram.nodes[node]))
        if len(layers) * max(map(len, layers)) > 5 * MAX_NODES:
            raise TooTangled
    edges = np.zeros((len(layers) - 1, max(map(len, layers)), 2, 2), np.int32)
    for row, layer, below in zip(edges[::-1], layers, layers[1:], strict=False):
        row[: len(layer)] = [[(weight[t], below[c]) for t, c in diagram.nodes[x]] for x in layer]
    return Layers(
        edges[..., 0],
        edges[..., 1],
        np.array([layers[0][root] for root in roots], np.int32),
        tuple(
            np.array(each, np.int32).reshape(-1, len(group))
            for each, group in zip(terms, logic.groups, strict=True)
        ),
    )
