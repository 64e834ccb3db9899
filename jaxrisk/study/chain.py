"""The stages of a model's computation, each run when it is first needed.

A stage is given only what it reads of the model, and the outputs of the stages before it. So its
output can be reused wherever those are the same, and no list of keys has to say when that is.
"""

import functools
from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import jax

from jaxrisk.numerics.chunks import Progress
from jaxrisk.study.fingerprint import fingerprint

SomeModel = TypeVar("SomeModel", covariant=True)
Output = TypeVar("Output", covariant=True)
Other = TypeVar("Other")
# Outputs by the name of their stage.
Known = Mapping[str, Any]
_MOST_BYTES, _MOST_OUTPUTS = 500_000_000, 1000


@dataclass(frozen=True, eq=False)
class Stage(Generic[Output]):
    """Its output is `run(*reads(model), *outputs of the stages it comes after)`.

    One that `shows_progress` is given the chain's callback after those, and one that `remembers`
    parts of its work the chain's memory, last.
    """

    name: str
    run: Callable[..., Output]
    reads: Callable[[Any], tuple[object, ...]] = lambda model: ()
    after: tuple["Stage[object]", ...] = ()
    shows_progress: bool = False
    remembers: bool = False


def with_earlier(stages: Iterable[Stage[object]]) -> list[Stage[object]]:
    """The stages and all that they come after, earliest first."""
    ordered: dict[Stage[object], None] = {}
    for stage in stages:
        ordered |= dict.fromkeys([*with_earlier(stage.after), stage])
    return list(ordered)


class _Kept(NamedTuple):
    read: object
    output: Any
    size: int


class Memory:
    """Recent outputs, by the fingerprint of all that they follow from."""

    def __init__(self) -> None:
        self._kept: OrderedDict[str, _Kept] = OrderedDict()

    def __contains__(self, key: str) -> bool:
        return key in self._kept

    @functools.cached_property
    def of_this_process(self) -> "Memory":
        """For what other processes do not compute, since all must forget the same things."""
        return Memory()

    def recall(self, key: str, read: object, compute: Callable[[], Output]) -> Output:
        if key not in self._kept:
            output = compute()
            size = sum(getattr(leaf, "nbytes", 0) for leaf in jax.tree.leaves((read, output)))
            self._make_room(size)
            self._kept[key] = _Kept(read, output, size)
        self._kept.move_to_end(key)
        return self._kept[key].output

    def _make_room(self, size: int) -> None:
        size += sum(each.size for each in self._kept.values())
        while self._kept and (size > _MOST_BYTES or len(self._kept) >= _MOST_OUTPUTS):
            size -= self._kept.popitem(last=False)[1].size


class Chain(Generic[SomeModel]):
    """`chain[STAGE]` is that stage's output for the model. A traced model has no `memory`."""

    def __init__(
        self,
        model: SomeModel,
        known: Known | None = None,
        progress: Progress | None = None,
        memory: Memory | None = None,
    ) -> None:
        self.model, self.progress, self.memory = model, progress, memory
        self._outputs = dict(known or {})
        self._keys: dict[str, str] = {}

    def __getitem__(self, stage: Stage[Output]) -> Output:
        if stage.name not in self._outputs:
            read = stage.reads(self.model)
            if self.memory is None:
                output = self._run(stage, read)
            else:
                output = self.memory.recall(self._key(stage), read, lambda: self._run(stage, read))
            self._outputs[stage.name] = output
        return self._outputs[stage.name]

    def of_other(self, model: Other, progress: Progress | None = None) -> "Chain[Other]":
        """The chain of another model. What is the same in both does not run again."""
        return Chain(model, None, progress, self.memory)

    def afresh(self, *kept: Stage[object]) -> "Chain[SomeModel]":
        """For a rehearsal. It shares the outputs of the `kept` stages, and nothing else."""
        return Chain(self.model, {stage.name: self[stage] for stage in kept}, None, Memory())

    def _run(self, stage: Stage[Output], read: tuple[object, ...]) -> Output:
        arguments = [*read, *(self[earlier] for earlier in stage.after)]
        if stage.shows_progress:
            arguments.append(self.progress)
        if stage.remembers:
            arguments.append(self.memory)
        return stage.run(*arguments)

    def _key(self, stage: Stage[object]) -> str:
        if stage.name not in self._keys:
            earlier = [self._key(each) for each in stage.after]
            self._keys[stage.name] = fingerprint((stage.name, stage.reads(self.model), earlier))
        return self._keys[stage.name]
