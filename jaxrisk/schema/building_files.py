"""The files that a building study names."""

from typing import TYPE_CHECKING, NoReturn

from jaxrisk.errors import InputError
from jaxrisk.formats.intensities import Intensity
from jaxrisk.hazard.measures import SPECTRAL, key_under
from jaxrisk.messages import message
from jaxrisk.schema.contents import FileContents
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.imported import histories_behind, read_demand_samples, samples_by_level
from jaxrisk.schema.named_files import intensity_of, periods_unchecked, read_motions
from jaxrisk.schema.origin import Document
from jaxrisk.schema.saved_calibration import take_in_curves
from jaxrisk.schema.saved_demand import take_in_demand
from jaxrisk.schema.table import checked

if TYPE_CHECKING:
    from jaxrisk.schema.building_study import BuildingFile


def read_building_files(
    tables: "BuildingFile",
    contents: FileContents,
    document: Document,
    folder: Folder,
    stages: set[str],
) -> FileContents:
    """Add them to the contents, which hold the hazard curve already."""
    contents.divisions = tables.site.divisions()
    if {"run", "vulnerability", "motions", "site"} & stages and tables.motions:
        contents.records, contents.record_phases = read_motions(tables.motions, folder)
    if not {"run", "vulnerability"} & stages:
        return contents
    hazard = intensity_of(tables, contents)
    if tables.fragility:
        curves = tables.fragility
        contents.calibration = take_in_curves(document, curves, folder, hazard, "fragility")
        if curves.file and tables.stated_measure.periods_s:
            folder.warnings.append(periods_unchecked(curves.file))
    else:
        _require_followed(tables, hazard, folder)
    if tables.demand.file:
        contents.histories, contents.by_level = take_in_demand(document, tables, folder, hazard)
    if tables.demand.samples:
        contents.samples = read_demand_samples(tables, folder)
        contents.histories = histories_behind(contents.samples)
        if tables.is_direct:
            contents.by_level = samples_by_level(contents.samples, folder.study.name)
    contents.is_written_in |= bool(tables.fragility or tables.demand.file)
    return contents


def _require_followed(tables: "BuildingFile", hazard: Intensity, folder: Folder) -> None:
    """Levels and laws that were meant for one measure must not pass for those of another."""

    def refuse(key: str, problem: str) -> NoReturn:
        raise InputError(f"{folder.study.name}: {key}: the hazard is of {hazard}, {problem}")

    demand, measure = tables.demand, checked(hazard.measure)
    other = "gal" if measure == "pgv" else "cm_s"
    if measure in SPECTRAL and hazard.period_s is None and not tables.stated_measure.periods_s:
        advice = "sa(1.0)_g." if measure == "sa" else "avgsa(1.0)_g, or give hazard.periods_s."
        refuse("hazard.curve", f"at no known period. Head its column like {advice}")
    if tables.motions and tables.motions.present(f"levels_{other}"):
        refuse(f"motions.levels_{other}", f"so give {key_under(measure, 'levels_cm_s')}.")
    if demand.collapse and demand.collapse.present(f"median_{other}"):
        refuse(f"demand.collapse.median_{other}", f"so give {key_under(measure, 'median_cm_s')}.")
    if demand.samples and measure != "pgv":
        refuse("demand.samples", "but the samples follow PGV. Give a hazard of PGV.")
    if demand.kinds and (own := demand.measure or "pgv") != measure:
        advice = f'Give a hazard of {own.upper()}, or laws with demand.measure = "{measure}".'
        refuse("demand", f"but the demand follows {own.upper()}. {advice}")
    if measure == "average_sa" and hazard.period_s and tables.hazard and tables.hazard.curve:
        folder.warnings.append(
            message(
                "average-sa-assumed",
                "The curve's {measure} is taken as the geometric mean at ten even steps from 0.2 "
                "to 1.5 times that period. Programs differ, so give its own as hazard.periods_s.",
                measure=str(hazard),
            )
        )
