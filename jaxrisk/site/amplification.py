"""Site amplification as a power law."""

import equinox as eqx

from jaxrisk.hazard.curve import HazardCurve
from jaxrisk.hazard.events import Events
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import stage


@stage
def amplify(hazard: Events | HazardCurve, law: PowerLaw) -> Events | HazardCurve:
    """Each median passes through the law and keeps its dispersion (Suwa and Hagiwara, eq. 3).

    A curve passes through it level by level, which in effect multiplies the dispersion by b.
    """
    if isinstance(hazard, HazardCurve):
        return HazardCurve(law(hazard.levels), hazard.annual_rate)
    return eqx.tree_at(lambda events: events.median, hazard, law(hazard.median))
