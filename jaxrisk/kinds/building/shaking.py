"""The motions that reach a building's base: scaled to their levels, and through any soil."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Array, Float

from jaxrisk.errors import InputError
from jaxrisk.hazard.measures import key_under
from jaxrisk.model.building_parts import Soil
from jaxrisk.motion.intensity import IntensityMeasure, intensities, scaled_to
from jaxrisk.motion.motions import Motions
from jaxrisk.numerics.power_law import PowerLaw, fit_power_law
from jaxrisk.numerics.precision import as_float, is_traced, stack, stage
from jaxrisk.site.equivalent_linear import site_response
from jaxrisk.site.nonlinear import MOST_SUBSTEPS, nonlinear_site_response
from jaxrisk.site.response import SiteResponse
from jaxrisk.site.soil import SoilProfile

fitted_law = stage(fit_power_law)


class SoilRun(NamedTuple):
    profile: SoilProfile
    outcrop: Motions
    response: SiteResponse


class SurfaceShaking(NamedTuple):
    """Motion by motion, each at every level. `law` is fitted to the soil's runs.

    `surface` is the intensity of the motions, which is their `level` if there is no soil.
    """

    motions: Motions
    level: Float[Array, " motion"]
    surface: Float[Array, " motion"]
    soil: SoilRun | None = None
    law: PowerLaw | None = None


def surface_shaking_of(
    unscaled: Motions,
    levels: Float[Array, " level"],
    measure: IntensityMeasure,
    soil: Soil | None,
    devices: int | None,
) -> SurfaceShaking:
    scaled = scaled_to(unscaled, levels, measure)
    level = as_float(stack([levels] * len(unscaled.dt_s)).ravel())
    if not soil:
        return SurfaceShaking(scaled, level, level)
    run = run_soil(soil, scaled, devices)
    surface = intensities(run.response.surface, measure)
    law = fitted_law(level, surface)
    if not is_traced(law) and not law.b.item() > 0:
        key = key_under(measure.name, "levels_cm_s")
        raise InputError(
            f"site: the surface shaking does not rise with the level. Widen motions.{key}."
        )
    return SurfaceShaking(run.response.surface, level, surface, run, law)


def run_soil(soil: Soil, outcrop: Motions, devices: int | None) -> SoilRun:
    if soil.method == "nonlinear":
        response = nonlinear_site_response(soil.profile, outcrop, soil.sublayers, devices)
        if not is_traced(response) and not np.all(response.converged):
            raise InputError(
                f"site: the nonlinear analysis diverged, or needs over {MOST_SUBSTEPS} steps for "
                "each sample of a motion. Join very thin or very stiff layers to their "
                "neighbours, or to the bedrock."
            )
        return SoilRun(soil.profile, outcrop, response)
    settings = soil.effective_strain_ratio, soil.tolerance, soil.max_iterations
    return SoilRun(soil.profile, outcrop, site_response(soil.profile, outcrop, *settings, devices))
