"""The time histories that the direct route has settled on."""

import equinox as eqx
import numpy as np
from jaxtyping import Int


class Effort(eqx.Module):
    """Each motion is run once in each of the `rounds`, which list their lanes at each level.

    It holds no array, so that it passes through any transformation as it is.
    """

    levels: tuple[float, ...] = eqx.field(static=True)
    motions: int = eqx.field(static=True)
    rounds: tuple[tuple[int, ...], ...] = eqx.field(static=True)

    @property
    def histories(self) -> int:
        return self.motions * sum(map(sum, self.rounds))

    @property
    def lane_levels(self) -> Int[np.ndarray, "round lane"]:
        levels = np.arange(len(self.levels))
        return np.array([levels.repeat(lanes) for lanes in self.rounds])
