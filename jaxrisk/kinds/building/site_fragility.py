"""A structure of one period on the soil, as curves in terms of bedrock acceleration."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jaxrisk.kinds.building.shaking import SoilRun
from jaxrisk.motion.intensity import peak_acceleration
from jaxrisk.motion.motions import Motions
from jaxrisk.motion.spectrum import peak_response
from jaxrisk.numerics.fields import Reals
from jaxrisk.numerics.power_law import BrokenPowerLaw, PowerLaw, fit_power_law
from jaxrisk.numerics.precision import stage
from jaxrisk.results import Section
from jaxrisk.schema.site import SiteFragilityTable
from jaxrisk.site.fragility import bedrock_fragility

_BEDROCK_GAL = np.arange(10.0, 1501, 10)
Scalar = Float[Array, ""]


def site_fragility(
    table: SiteFragilityTable, levels: Reals, shaken: SoilRun, faint: SoilRun
) -> Section:
    """`faint` is the soil under motions so weak that it stays linear."""
    runs = [(soil.outcrop, soil.response.surface) for soil in (shaken, faint)]
    rising = np.unique(levels, return_index=True)[1]
    return vars(table) | _fragility_curves(runs, rising, **vars(table))


@stage
def _fragility_curves(
    runs: list[tuple[Motions, Motions]],
    levels: Int[np.ndarray, " level"],
    period_s: Scalar,
    capacity_gal: Scalar,
    capacity_dispersion: Scalar,
    bedrock_dispersion: Scalar,
) -> Section:
    (x, y), faint = [
        (peak_acceleration(a), peak_response(b, period_s[None], 0.05, 2)[:, 0]) for a, b in runs
    ]
    law, linear = (
        fit_power_law(x, y),
        PowerLaw(jnp.exp(jnp.log(faint[1] / faint[0]).mean()), jnp.ones(())),
    )
    by_level = jnp.exp(jnp.log(jnp.stack([x, y])).reshape(2, len(faint[0]), -1).mean(axis=1))
    rest = jnp.asarray(_BEDROCK_GAL), bedrock_dispersion, capacity_gal, capacity_dispersion
    return {
        "a": law.a,
        "b": law.b,
        "linear_amplification": linear.a,
        "analyses": {"bedrock_gal": x, "response_gal": y},
        "curves": {
            "bedrock_gal": jnp.asarray(_BEDROCK_GAL),
            "closed_form": bedrock_fragility(law, *rest, "closed-form"),
            "integral": bedrock_fragility(law, *rest),
            "integral_through_levels": bedrock_fragility(
                BrokenPowerLaw(*by_level[:, levels]), *rest
            ),
            "linear_soil": bedrock_fragility(linear, *rest, "closed-form"),
        },
    }
