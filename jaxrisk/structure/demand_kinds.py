"""The kinds of demand, and their places in one list. No JAX, so that the schema can use them.

The list runs kind by kind. First come those that each storey has, from the ground up, and then
those of the base, which has one of each.
"""

from collections.abc import Sequence

STOREY_KINDS = "drift", "acceleration"
BASE_ACCELERATION, ISOLATORS = BASE_KINDS = "base_acceleration", "isolator_displacement"
# How the keys of each kind end.
UNIT_ENDINGS = {"drift": "", "acceleration": "_gal", BASE_ACCELERATION: "_gal", ISOLATORS: "_cm"}


def kinds_of_histories(is_isolated: bool) -> tuple[str, ...]:
    return (*STOREY_KINDS, *BASE_KINDS[: 1 + is_isolated])


def storeys_in(kinds: Sequence[str], demands: int) -> int:
    of_base = sum(kind in BASE_KINDS for kind in kinds)
    return (demands - of_base) // (len(kinds) - of_base)


def places_of(kinds: Sequence[str], storeys: int) -> dict[str, slice]:
    places, start = {}, 0
    for kind in kinds:
        places[kind] = slice(start, start + (1 if kind in BASE_KINDS else storeys))
        start = places[kind].stop
    return places
