"""A demand model that a study gives, or fits to another solver's results."""

from dataclasses import replace

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxrisk.numerics.censored import Lognormal
from jaxrisk.numerics.correlation import correlation_matrix
from jaxrisk.numerics.power_law import PowerLaw
from jaxrisk.numerics.precision import as_float, stack, stage
from jaxrisk.schema.contents import DemandSamples
from jaxrisk.schema.loss import DemandTable
from jaxrisk.schema.table import checked
from jaxrisk.structure.demand import BaseDemands, DemandModel, fit_samples
from jaxrisk.structure.demand_kinds import BASE_ACCELERATION, BASE_KINDS, STOREY_KINDS, UNIT_ENDINGS
from jaxrisk.study.build_structure import by_storey


def given_demand(table: DemandTable, storeys: int, samples: DemandSamples | None) -> DemandModel:
    collapse = None
    if curve := table.collapse:
        collapse = _collapse_curve(as_float(curve.median), as_float(curve.dispersion))
    if samples:
        return replace(_fitted(table, storeys, samples), collapse=collapse)
    laws = [getattr(table, kind) for kind in table.kinds]
    a = stack(
        [by_storey(getattr(law, "a" if law is table.drift else "a_gal"), storeys) for law in laws]
    )
    within = tuple(as_float(0.0 if law.correlation is None else law.correlation) for law in laws)
    cross = None if table.cross_correlation is None else as_float(table.cross_correlation)
    return DemandModel(
        PowerLaw(a, stack([by_storey(law.b, storeys) for law in laws])),
        stack([by_storey(law.dispersion, storeys) for law in laws]),
        _demand_correlation(within, cross, storeys),
        tuple(table.kinds),
        collapse,
        _base(table, len(laws) * storeys),
        table.measure or "pgv",
    )


def _base(table: DemandTable, of_storeys: int) -> BaseDemands | None:
    laws = {kind: law for kind in BASE_KINDS if (law := getattr(table, kind))}
    if not laws:
        return None
    a = stack([getattr(law, f"a{UNIT_ENDINGS[kind]}") for kind, law in laws.items()])
    b, dispersion = (stack([getattr(x, key) for x in laws.values()]) for key in ("b", "dispersion"))
    rows = [by_storey(law.correlation, of_storeys + i) for i, law in enumerate(laws.values())]
    return BaseDemands(PowerLaw(a, b), as_float(dispersion), _base_correlation(rows))


@stage
def _base_correlation(rows: list[Array]) -> Float[Array, "base every"]:
    """Each row holds the correlations with the demands before its own."""
    start, size = len(rows[0]), len(rows[-1]) + 1
    lower = jnp.stack([jnp.pad(row, (0, size - len(row))) for row in rows])
    among = lower[:, start:]
    return lower.at[:, start:].set(among + among.T + jnp.eye(len(rows)))


def _fitted(table: DemandTable, storeys: int, samples: DemandSamples) -> DemandModel:
    given = [
        getattr(checked(table.samples).b, kind, None)
        for kind in samples.kinds
        if kind in STOREY_KINDS
    ]
    exponents = None if given[0] is None else stack([by_storey(x, storeys) for x in given]).ravel()
    if exponents is not None and BASE_ACCELERATION in samples.kinds:
        # The ground's acceleration is in proportion to its velocity.
        exponents = stack([*exponents, 1.0])
    return fit_samples(
        as_float(samples.demands), as_float(samples.pgv_cm_s), samples.kinds, exponents
    )


@stage
def _collapse_curve(median: Float[Array, ""], dispersion: Float[Array, ""]) -> Lognormal:
    return Lognormal(jnp.log(median), dispersion)


@stage
def _demand_correlation(
    within: tuple[Array, ...], cross: Array | None, storeys: int
) -> Float[Array, "demand demand"]:
    blocks = jax.tree.map(lambda given: correlation_matrix(given, storeys), within)
    if cross is None:
        return blocks[0]
    cross = jnp.broadcast_to(cross, (storeys, storeys))
    return jnp.block([[blocks[0], cross], [cross.T, blocks[1]]])
