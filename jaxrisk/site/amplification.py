"""Site amplification as a power law."""

import equinox as eqx

from jaxrisk.hazard.events import Events
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import stage


@stage
def amplify(hazard: Events, law: PowerLaw) -> Events:
    """Each median passes through the law and keeps its dispersion (Suwa and Hagiwara, eq. 3)."""
    return eqx.tree_at(lambda events: events.median, hazard, law(hazard.median))
