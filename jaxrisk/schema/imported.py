"""Other programs' results and models, where a study names them."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats import nrml
from jaxrisk.formats.intensities import Intensity
from jaxrisk.formats.pelicun import read_samples
from jaxrisk.formats.text import read_bytes
from jaxrisk.formats.vulnerability_tables import read_vulnerability_table
from jaxrisk.messages import message
from jaxrisk.schema.contents import DemandSamples, EarlierHistories, LevelHistories
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.motions import MAX_LEVELS
from jaxrisk.schema.origin import Document
from jaxrisk.schema.table import checked
from jaxrisk.structure.demand_kinds import BASE_ACCELERATION, STOREY_KINDS

if TYPE_CHECKING:
    from jaxrisk.schema.building_study import BuildingFile
    from jaxrisk.schema.portfolio import VulnerabilityTable

_MOST_NUMBERS, _ENOUGH_SAMPLES = 30_000_000, 30
# In ln PGV.
_SAME_LEVEL = 0.01


def read_demand_samples(tables: "BuildingFile", folder: Folder) -> DemandSamples:
    table, storeys = checked(tables.demand.samples), checked(tables.building).storeys
    needed = {each.demand for each in tables.components}
    if any(each and each.residual_drift for each in (tables.monte_carlo, tables.total_loss)):
        needed.add("drift")
    kinds: list[str] = [kind for kind in STOREY_KINDS if kind in needed]
    read, with_ground = [], any(each.floor == "below" for each in tables.components)
    for each in table.files:
        with folder.table("demand.samples.files", each.file) as source:
            options = table.direction, table.acceleration_unit, each.pgv_cm_s, each.sheet
            read.append(read_samples(source, kinds, storeys, *options, with_ground))
        folder.noted(read[-1].file, each.file)
        folder.warn(each.file, read[-1].warnings)
    demands, pgv = (np.concatenate([getattr(x, k) for x in read]) for k in ("demands", "pgv_cm_s"))
    grounds = [each.ground_gal for each in read if each.ground_gal is not None]
    if has_ground := len(grounds) == len(read):
        demands = np.c_[demands, np.concatenate(grounds)]
    where, most = f"{folder.study.name}: demand.samples", _MOST_NUMBERS // demands.shape[1] ** 2
    if not 3 <= len(pgv) <= most:
        raise InputError(f"{where}: there are {len(pgv):,} analyses. Give 3 to {most:,}.")
    given = table.b.present(*kinds) if table.b else []
    if not tables.is_direct and given != kinds and (given or pgv.max() < 1.5 * pgv.min()):
        example = ", ".join(f"{kind} = ..." for kind in kinds)
        raise InputError(
            f"{where}: the growth of demand with PGV is not settled. Give files at levels at least "
            f"1.5 times apart, or all its exponents from other analyses: b = {{ {example} }}."
        )
    return DemandSamples(demands, pgv, (*kinds, BASE_ACCELERATION) if has_ground else tuple(kinds))


def samples_by_level(samples: DemandSamples, study: str) -> LevelHistories:
    """The same row of each level may be the same motion, and so counts as one for the error."""
    log_pgv = np.log(samples.pgv_cm_s)
    rising = np.sort(log_pgv)
    starts = rising[np.diff(rising, prepend=-np.inf) > _SAME_LEVEL]
    level = np.searchsorted(starts, log_pgv, side="right") - 1
    counts, is_level = np.bincount(level), np.all(log_pgv - starts[level] <= 2 * _SAME_LEVEL)
    if not (is_level and 3 <= len(starts) <= MAX_LEVELS and counts.min() >= 3):
        raise InputError(
            f"{study}: demand.samples: the direct route needs 3 to {MAX_LEVELS} levels of PGV, "
            "with at least 3 analyses scaled to each. Give such, or leave demand.model out."
        )
    motion = np.empty(len(level))
    motion[np.argsort(level, kind="stable")] = np.concatenate([np.arange(x) for x in counts])
    levels = np.exp(np.bincount(level, log_pgv) / counts)
    logs = np.log(samples.demands)
    return LevelHistories(levels, 1.0 * level, motion, logs, 0 * motion, samples.kinds)


def histories_behind(samples: DemandSamples) -> EarlierHistories:
    pgv, warnings = samples.pgv_cm_s, list[str]()
    if len(pgv) < _ENOUGH_SAMPLES:
        warnings.append(
            message(
                "few-demand-samples",
                "With {count} demand samples, scatter and correlation are rough.",
                count=len(pgv),
            )
        )
    return {
        "pgv_range_cm_s": [float(pgv.min()), float(pgv.max())],
        "amplification": None,
        "warnings": warnings,
        "inputs": None,
    }


def openquake_curves(
    file: str, id: str | None, folder: Folder, hazard: Intensity, key: str
) -> nrml.Curves:
    with folder.file(f"{key}.file", file) as path:
        curves = nrml.read_fragility(folder.text(path, file), id, hazard)
    folder.warn(file, curves.warnings)
    return curves


def is_table(name: str, folder: Folder, key: str) -> bool:
    """Whether a file of vulnerability is a plain table, and no XML."""
    with folder.table(f"{key}.file", name) as source:
        if not isinstance(source, Path):
            return True
        return source.suffix.lower() != ".xml" and b"<" not in read_bytes(source)[:8]


def take_in_vulnerability(
    node: Document, table: "VulnerabilityTable", folder: Folder, hazard: Intensity, key: str
) -> None:
    """Write the function of a file into a class's `vulnerability` table."""
    levels = "intensities_cm_s" if hazard.measure == "pgv" else "intensities_gal"
    if table.file:
        is_plain = is_table(table.file, folder, key)
        with folder.table(f"{key}.file", table.file) as source:
            if table.present("intensities_cm_s", "intensities_gal", "mean", "cov"):
                raise InputError("a table of loss is given too. Remove one of the two.")
            if isinstance(source, Path) and not is_plain:
                loss = nrml.read_vulnerability(folder.text(source, table.file), table.id, hazard)
            elif table.id:
                raise InputError("a plain table holds one function. Leave out the id.")
            else:
                file, own, loss = read_vulnerability_table(source)
                if own[:2] != hazard[:2]:
                    advice = f"Take a table that was made for {hazard}, or a hazard of {own}."
                    raise file.fault(f"it is of {own}, but the hazard is of {hazard}. {advice}")
                folder.noted(file, table.file)
        folder.warn(table.file, loss.warnings)
        node["vulnerability"] |= {levels: loss.intensities, "mean": loss.mean, "cov": loss.cov}
    elif not table.present(levels):
        advice = f"Give {levels}, from a table of loss by {hazard}."
        raise InputError(f"{folder.study.name}: {key}: the hazard is of {hazard}. {advice}")
