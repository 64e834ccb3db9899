"""The files that a portfolio names: its assets, and its classes' studies and calibrations."""

from typing import TYPE_CHECKING

from jaxrisk.errors import BadValue, InputError
from jaxrisk.formats import nrml
from jaxrisk.formats.assets import read_assets
from jaxrisk.formats.intensities import Intensity, in_own_unit, period_for_correlation
from jaxrisk.formats.vulnerability_tables import read_vulnerability_table
from jaxrisk.messages import message, term
from jaxrisk.schema.contents import FileContents
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.hazard import MAX_PERIOD_S
from jaxrisk.schema.imported import is_table, take_in_vulnerability
from jaxrisk.schema.named_files import intensity_of, periods_unchecked
from jaxrisk.schema.national.for_assets import assets_on_ground
from jaxrisk.schema.national.reading import read_national, require_within
from jaxrisk.schema.origin import Document
from jaxrisk.schema.saved_calibration import take_in_curves
from jaxrisk.schema.table import checked

if TYPE_CHECKING:
    from jaxrisk.schema.building_study import BuildingFile
    from jaxrisk.schema.hazard import HazardTable
    from jaxrisk.schema.inputs import Inputs
    from jaxrisk.schema.portfolio import AssetClassTable, CorrelationTable, PortfolioFile


def take_in_classes(document: Document, folder: Folder) -> None:
    """Write a class for each function of `classes_file`, unless the study has one of its name."""
    name, own = document.get("classes_file"), document.get("classes", [])
    if not (isinstance(name, str) and isinstance(own, list)):
        return
    with folder.file("classes_file", name) as path:
        ids = nrml.function_ids(folder.text(path, name), "vulnerability")
    taken = [each.get("name") for each in own if isinstance(each, dict)]
    added = [{"name": x, "vulnerability": {"file": name, "id": x}} for x in ids if x not in taken]
    document["classes"] = own + added
    del document["classes_file"]


def read_portfolio_files(
    tables: "PortfolioFile", document: Document, folder: Folder
) -> FileContents:
    name, known = tables.assets.file, [each.name for each in tables.classes]
    with folder.table("assets.file", name) as source:
        assets, files, warnings = read_assets(source, tables.assets, known, tables.currency)
    for listed, file in files.items():
        own = f"{name}: {listed}" if listed else name
        folder.warn(own, folder.noted(file, own).doubts)
    folder.warn(name, warnings)
    contents, used = FileContents(is_written_in=True), set(assets.classes)
    for each, node in zip(tables.classes, document["classes"], strict=True):
        # A study that no asset uses is not read, and nor is such a function of a large file.
        if each.name in used or not (each.study or (each.vulnerability and each.vulnerability.id)):
            intensity = _take_in_class(each, node, tables, contents, folder)
            if each.name in used:
                contents.class_intensities[each.name] = intensity
    hazard = checked(tables.hazard)
    folder.warnings += _measure_cautions(tables, contents)
    if hazard.jshis:
        contents.national = read_national(hazard.jshis, folder)
        labels = [f"the asset {name!r}" for name in assets.names]
        require_within(contents.national, assets.place, labels, f"{folder.study.name}: assets")
    contents.assets = assets_on_ground(tables, assets, contents.class_intensities, document, folder)
    has_terms = any(equation.has_terms for equation in hazard.built_ins)
    if has_terms and "between_events" not in tables.correlation.model_fields_set:
        document["correlation"]["between_events"] = "equations"
    periods = [period_for_correlation(*x[:2]) for x in contents.class_intensities.values()]
    contents.range_source = _take_in_range(document, tables.correlation, folder, max(periods))
    return contents


def _measure_cautions(tables: "PortfolioFile", contents: FileContents) -> list[str]:
    """An amplification that was meant for the hazard's measure may not suit another."""
    usual, followed = intensity_of(tables, contents), contents.class_intensities.values()
    if usual in followed or checked(tables.hazard).follows_vs30:
        return []
    return [
        message(
            "no-class-follows-hazard",
            "The hazard is of {measure}, but the classes follow {followed}, so that is computed. "
            "Check that any amplification is meant for it.",
            measure=str(usual),
            followed=", ".join(sorted(set(map(str, followed)))),
        )
    ]


def _take_in_class(
    table: "AssetClassTable",
    node: Document,
    tables: "PortfolioFile",
    contents: FileContents,
    folder: Folder,
) -> Intensity:
    """Gives the measure that it follows."""
    key, hazard = f"classes.{table.name}", checked(tables.hazard)
    usual = intensity_of(tables, contents)
    own = _stated_intensity(table, contents, folder, key) if hazard.has_sources else None
    intensity = in_own_unit(table.measure, table.period_s) if table.measure else own or usual
    if intensity[:2] == ("pga", None) and usual[:2] == ("sa", 0):
        intensity = usual
    if intensity != usual and intensity[:2] == ("average_sa", None):
        problem = "its average Sa names no period. Give the hazard that measure, with periods_s."
        raise InputError(f"{folder.study.name}: {key}: {problem}")
    if intensity != usual:
        _require_given(hazard, intensity, usual, f"{folder.study.name}: {key}")
    if table.fragility:
        take_in_curves(node, table.fragility, folder, intensity, f"{key}.fragility")
    elif table.vulnerability:
        take_in_vulnerability(node, table.vulnerability, folder, intensity, f"{key}.vulnerability")
    elif (study := _building(checked(table.study), contents, folder, key)).intensity != intensity:
        problem = f"{table.study} follows {study.intensity}, but the hazard is of {intensity}."
        raise InputError(f"{folder.study.name}: {key}.study: {problem}")
    if intensity[:2] == ("average_sa", None):
        _check_listed_periods(table, hazard, contents, folder)
    return intensity


def _check_listed_periods(
    table: "AssetClassTable", hazard: "HazardTable", contents: FileContents, folder: Folder
) -> None:
    curves = table.fragility or table.vulnerability
    if curves and curves.file:
        folder.warnings.append(periods_unchecked(curves.file))
    own = contents.class_studies[table.study].tables.stated_measure if table.study else hazard
    if own.periods_s != hazard.periods_s:
        problem = f"{table.study} averages Sa over other periods than hazard.periods_s."
        raise InputError(f"{folder.study.name}: classes.{table.name}: {problem} Give the same.")


def _stated_intensity(
    table: "AssetClassTable", contents: FileContents, folder: Folder, key: str
) -> Intensity | None:
    """That of the class's own study or OpenQuake file."""
    if table.study:
        return _building(table.study, contents, folder, key).intensity
    kind, own = (
        ("fragility", table.fragility)
        if table.fragility
        else ("vulnerability", table.vulnerability)
    )
    if not (own and own.file):
        return None
    if kind == "vulnerability" and is_table(own.file, folder, key):
        with folder.table(f"{key}.{kind}.file", own.file) as source:
            return in_own_unit(*read_vulnerability_table(source)[1][:2])
    with folder.file(f"{key}.{kind}.file", own.file) as path:
        return in_own_unit(*nrml.intensity_in(folder.text(path, own.file), kind, own.id)[:2])


def _require_given(hazard: "HazardTable", own: Intensity, usual: Intensity, where: str) -> None:
    problem = f"{where}: it follows {own}, and the hazard is of {usual}"
    if not hazard.has_sources:
        raise InputError(f"{problem}. Listed events have one measure, so give sources.")
    try:
        hazard.check_measure(checked(own.measure), own.period_s)
    except BadValue as fault:
        raise InputError(f"{problem}: {fault} Give an equation that has both.") from None
    if (own.period_s or 0) > MAX_PERIOD_S:
        raise InputError(f"{problem}. Give a class with a period up to {MAX_PERIOD_S} s.")


def _building(
    name: str, contents: FileContents, folder: Folder, key: str
) -> "Inputs[BuildingFile]":
    if name not in contents.class_studies:
        with folder.file(f"{key}.study", name) as path:
            inputs = contents.class_studies[name] = folder.read_building(path)
        hashes = inputs.hashes.items()
        folder.hashes |= {name if file == path.name else f"{name}: {file}": x for file, x in hashes}
        folder.warn(name, inputs.warnings)
    return contents.class_studies[name]


def _take_in_range(
    document: Document, table: "CorrelationTable", folder: Folder, period: float
) -> str:
    if table.range_km is not None:
        if table.similar_soil is not None:
            where = f"{folder.study.name}: correlation.similar_soil"
            raise InputError(f"{where}: it has no effect, as range_km is given. Leave one out.")
        return term("given")
    short = 40.7 - 15 * period if table.similar_soil else 8.5 + 17.2 * period
    document["correlation"]["range_km"] = short if period < 1 else 22 + 3.7 * period
    return message(
        "default-range", "default: Jayaram and Baker (2009) at {period:g} s", period=period
    )
