"""The soil profile and its analyses, from a study's tables."""

from typing import Any, NamedTuple

import numpy as np

from jaxrisk.motion.motions import Motions
from jaxrisk.numerics.precision import is_traced, stack
from jaxrisk.schema.site import AGE_FACTORS, BUILT_IN_CURVES, SOILS
from jaxrisk.site.equivalent_linear import SiteResponse, site_response
from jaxrisk.site.soil import HyperbolicCurve, SoilProfile, TabulatedCurve, ohta_goto_vs


class SoilRun(NamedTuple):
    profile: SoilProfile  # of sublayers
    divisions: list[int]
    outcrop: Motions
    response: SiteResponse


def run_soil(tables: Any, data: dict[str, Any], outcrop: Motions) -> SoilRun:
    site, divisions = tables.site, data["site.divisions"]
    profile = profile_of(site, divisions)
    settings = site.effective_strain_ratio, float(site.tolerance), site.max_iterations
    response = site_response(profile, outcrop, *settings, tables.compute.devices)
    return SoilRun(profile, divisions, outcrop, response)


def profile_of(site: Any, divisions: list[int]) -> SoilProfile:
    """A layer's sublayers share the Vs of its middle."""
    layers, names = site.layers, sorted({layer.curve_name for layer in site.layers})
    thickness = stack([layer.thickness_m for layer in layers])
    n_values = stack([1.0 if layer.n_value is None else layer.n_value for layer in layers])
    factors = [
        SOILS[x.soil].vs_factor * AGE_FACTORS[x.age] if x.vs_m_s is None else 1 for x in layers
    ]
    by_n: Any = ohta_goto_vs(n_values, thickness.cumsum() - thickness / 2, stack(factors))
    by_n = by_n if is_traced(by_n) else np.asarray(by_n)
    vs = stack(
        [by_n[i] if layer.vs_m_s is None else layer.vs_m_s for i, layer in enumerate(layers)]
    )
    parent = np.repeat(np.arange(len(layers)), divisions)
    return SoilProfile(
        (thickness / np.array(divisions))[parent],
        vs[parent],
        stack([_unit_weight(layer) for layer in layers])[parent],
        [_curve(site.curves.get(name), name) for name in names],
        [names.index(layers[index].curve_name) for index in parent],
        *vars(site.bedrock).values(),
    )


def _unit_weight(layer: Any) -> Any:
    if layer.unit_weight_kN_m3 is not None:
        return layer.unit_weight_kN_m3
    loose, dense = SOILS[layer.soil].unit_weights
    return loose + (dense - loose) * (layer.n_value >= SOILS[layer.soil].dense_from_n)


def _curve(table: Any, name: str) -> HyperbolicCurve | TabulatedCurve:
    if table is None:
        return HyperbolicCurve(*BUILT_IN_CURVES[name])
    if table.reference_strain is not None:
        least = 0.0 if table.min_damping is None else table.min_damping
        return HyperbolicCurve(table.reference_strain, table.max_damping, least)
    if table.strain is None:
        return TabulatedCurve([1e-6, 1.0], [1.0, 1.0], table.damping * np.ones(2))
    return TabulatedCurve(table.strain, table.modulus_ratio, table.damping)
