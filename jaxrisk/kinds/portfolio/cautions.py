"""A portfolio's warnings."""

from collections.abc import Iterator

import numpy as np

from jaxrisk.kinds.building.cautions import extrapolation
from jaxrisk.kinds.portfolio.stages import SETTING, Portfolio
from jaxrisk.messages import about, message, term
from jaxrisk.model.portfolio import PortfolioModel
from jaxrisk.results import Section
from jaxrisk.study.chain import Chain

_ROUGH, _NEAR_KM, _FLAT_KM = 0.1, 50, 3000


def setting_cautions(chain: Chain[PortfolioModel]) -> Iterator[str]:
    model, portfolio = chain.model, chain[SETTING]
    yield from portfolio.classes.warnings
    if portfolio.unamplified and model.hazard.has_sources:
        yield message(
            "assets-unamplified",
            "{count:,} assets have no amplification, and so feel the bedrock's shaking.",
            count=portfolio.unamplified,
        )
    yield from _of_ranges(portfolio)
    target_rate, positions = (
        -np.log1p(-1 / model.risk.return_period_years),
        portfolio.assets.position_km,
    )
    if portfolio.earthquakes.rates.sum() < target_rate * (1 - 1e-12):
        yield message(
            "portfolio-events-too-rare",
            "All events together are rarer than the return period, so the PML is 0.",
        )
    if model.hazard.events and np.ptp(positions, axis=0).max() > _NEAR_KM:
        yield message(
            "events-one-median",
            "Listed events give all assets one median, however far apart. Give sources.",
        )
    if np.hypot(*positions.T).max() > _FLAT_KM:
        yield message(
            "assets-far-apart",
            "Some assets lie over 3,000 km from the middle. Check their coordinates.",
        )


def _of_ranges(portfolio: Portfolio) -> Iterator[str]:
    """A class's histories against the shaking of its assets; or else against its own study's."""
    classes, own = portfolio.classes, portfolio.own
    grid = np.exp(np.asarray(classes.vulnerability.log_intensity))
    for kind, (name, analysed) in enumerate(zip(classes.names, classes.analysed, strict=True)):
        if analysed is None:
            continue
        # The asset that would lose the most speaks for the class.
        chosen = np.where(portfolio.assets.kind == kind, own.pml[0], -1).argmax()
        shaken = own.design_intensity[chosen], grid, own.by_intensity[kind]
        here = [about(name, x) for x in extrapolation(analysed.ends, analysed.intensity, *shaken)]
        own_study = message("in-own-study", "{name}, in its own study", name=name)
        yield from here or [about(own_study, text) for text in analysed.warnings]


def result_cautions(results: Section) -> Iterator[str]:
    for name, view in ((term("PML"), results), (term("insured PML"), results["insured"])):
        if view and (error := view["pml_sampling_error"]["standard_error"]) > _ROUGH * view["pml"]:
            yield message(
                "portfolio-pml-rough",
                "The {which} has a standard error of {error:.2%}. Raise simulation.events.",
                which=name,
                error=error,
            )
