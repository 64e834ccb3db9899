"""The soil's analyses as plain data, and the warnings about them."""

from collections.abc import Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jaxrisk.kinds.building.liquefaction_results import liquefaction_cautions, liquefaction_results
from jaxrisk.kinds.building.shaking import SoilRun, SurfaceShaking, fitted_law, run_soil
from jaxrisk.kinds.building.site_fragility import site_fragility
from jaxrisk.kinds.building.soil_limits import analysis_cautions, profile_cautions, with_limits
from jaxrisk.model.building_parts import Soil
from jaxrisk.motion.intensity import scale_to_pgv
from jaxrisk.motion.motions import Motions, joined
from jaxrisk.motion.spectrum import peak_response
from jaxrisk.numerics.fields import Reals
from jaxrisk.numerics.precision import as_float, stage
from jaxrisk.results import Section, rows
from jaxrisk.schema.common import StudyFile
from jaxrisk.schema.inputs import Inputs
from jaxrisk.schema.table import checked
from jaxrisk.site.waves import transfer_function
from jaxrisk.study.motion_results import peaks_of

_PERIODS_S = np.geomspace(0.05, 5, 61).round(6)
_FREQUENCIES_HZ = np.geomspace(0.1, 25, 300).round(6)
# At this PGV the soil keeps its small-strain properties.
_FAINT_CM_S = 1e-5


class SoilStudy(NamedTuple):
    """A file, if there is one, tells the layers that the profile's sublayers were cut from."""

    soil: Soil
    devices: int | None
    file: Inputs[StudyFile] | None


def site_results(
    study: SoilStudy, labels: list[str], levels: Reals, unscaled: Motions, shaking: SurfaceShaking
) -> Section:
    run = checked(shaking.soil)
    results, spectra = soil_results(study, run, [name for name in labels for _ in levels])
    bedrock = as_float([analysis["bedrock_pga_gal"] for analysis in results["analyses"]])
    fit, fragility = fitted_law(bedrock, as_float(spectra)), None
    if study.file and (table := study.file.tables.site.fragility):
        faint = run_soil(study.soil, scale_to_pgv(unscaled, as_float([_FAINT_CM_S])), study.devices)
        fragility = site_fragility(table, levels, run, faint)
    pgv = ([x[f"{at}_pgv_cm_s"] for x in results["analyses"]] for at in ("bedrock", "surface"))
    return results | {
        "amplification": vars(fitted_law(*map(as_float, pgv))),
        "spectral_fit": {"periods_s": _PERIODS_S, "a": fit.a, "b": fit.b},
        "fragility": fragility,
    }


def soil_results(study: SoilStudy, run: SoilRun, names: list[str]) -> tuple[Section, np.ndarray]:
    """And each analysis's surface spectrum.

    Layers, spectra and the transfer function are those of the analysis with the most strain.
    """
    profile, response = jax.device_get((run.profile, run.response))
    shown = int(response.strains.max(axis=1).argmax())
    bedrock, surface = peaks_of(run.outcrop), peaks_of(run.response.surface)
    softened = response.modulus_ratio[shown], response.damping[shown]
    spectra, outcrop, transfer = jax.device_get(_curves(run, np.array(shown), *softened))
    thickness = _sublayer_thickness(study.soil)
    results = {
        "analysis": shown,
        "converged": bool(response.converged.all()),
        "bedrock": {key: x[shown] for key, x in bedrock.items()}
        | {"vs_m_s": profile.bedrock_vs_m_s},
        "surface": {key: x[shown] for key, x in surface.items()},
        "layers": _layers(study, response.peak_strain[shown], *softened),
        "sublayer_depth_m": thickness.cumsum() - thickness / 2,
        "analyses": rows(
            motion=names,
            **{f"bedrock_{key}": x for key, x in bedrock.items()},
            **{f"surface_{key}": x for key, x in surface.items()},
            largest_strain=response.strains.max(axis=1),
            iterations=response.iterations.astype(int),
            converged=response.converged,
            sublayer_strain=response.strains,
        ),
        "transfer_function": {
            "frequency_hz": _FREQUENCIES_HZ,
            "small_strain": transfer[0],
            "softened": transfer[1],
        },
        "spectra": {"periods_s": _PERIODS_S, "bedrock_gal": outcrop, "surface_gal": spectra[shown]},
    }
    site = study.file.tables.site if study.file else None
    curves = site.curve_names if site else [f"{index}" for index in range(len(profile.curves))]
    results = with_limits(results, study.soil, run.response, curves)
    results["liquefaction"] = liquefaction_results(site, results) if site else None
    return results, spectra


def _sublayer_thickness(soil: Soil) -> np.ndarray:
    parts = soil.sublayers or 1
    return np.repeat(np.asarray(soil.profile.thickness_m) / parts, parts)


def _layers(
    study: SoilStudy, strain: np.ndarray, modulus_ratio: np.ndarray, damping: np.ndarray
) -> list[Section]:
    """Each layer's values are those of its middle sublayer."""
    profile = jax.device_get(study.soil.profile)
    if study.file:
        layers, divisions = study.file.tables.site.layers, study.file.contents.divisions
        names = [layer.name or layer.description or "" for layer in layers]
        thickness = np.array([layer.thickness_m for layer in layers])
        ground = {key: [getattr(x, key) for x in layers] for key in ("soil", "age", "n_value")}
        curves = [layer.curve_name for layer in layers]
    else:
        thickness, count = profile.thickness_m, len(profile.thickness_m)
        names, divisions = [""] * count, [1] * count
        ground = {key: [None] * count for key in ("soil", "age", "n_value")}
        curves = [f"{index}" for index in profile.curve_of_layer]
    middles = np.cumsum(divisions) - np.array(divisions) // 2 - 1
    return rows(
        name=names,
        top_m=thickness.cumsum() - thickness,
        thickness_m=thickness,
        **ground,
        vs_m_s=profile.vs_m_s[middles],
        unit_weight_kN_m3=profile.unit_weight_kN_m3[middles],
        curves=curves,
        sublayers=divisions if study.file else study.soil.sublayers or divisions,
        peak_strain=strain[middles],
        modulus_ratio=modulus_ratio[middles],
        damping=damping[middles],
    )


@stage
def _curves(
    soil: SoilRun,
    shown: Int[np.ndarray, ""],
    modulus_ratio: Float[Array, " layer"],
    damping: Float[Array, " layer"],
) -> tuple[Array, ...]:
    outcrop = jax.tree.map(lambda x: x[shown][None], soil.outcrop)
    spectra = peak_response(
        joined([outcrop, soil.response.surface]), jnp.asarray(_PERIODS_S), 0.05, 2
    )
    # Viscous damping and Masing's together can pass 1, which no complex modulus has.
    damping = jnp.minimum(damping, 2 / jnp.pi)
    states = jnp.array(
        [soil.profile.softened(jnp.full_like(damping, 1e-12)), (modulus_ratio, damping)]
    )
    frequencies = jnp.asarray(_FREQUENCIES_HZ)
    transfer = jax.vmap(lambda x: transfer_function(soil.profile, x[0], x[1], frequencies))(states)
    return spectra[1:], spectra[0], jnp.abs(transfer)


def site_cautions(site: Section, of_analyses: bool = True) -> Iterator[str]:
    if of_analyses:
        yield from analysis_cautions(site)
    yield from profile_cautions(site)
    yield from liquefaction_cautions(site)
