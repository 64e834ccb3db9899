"""The hazard curve and the records that a study names."""

from typing import TYPE_CHECKING

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats.hazard_curves import Curve, read_curve
from jaxrisk.formats.intensities import Intensity, in_own_unit
from jaxrisk.formats.records import Record, read_record
from jaxrisk.hazard.measures import SPECTRAL
from jaxrisk.messages import about, message
from jaxrisk.schema.contents import FileContents
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.motions import MotionsTable, RecordFile

if TYPE_CHECKING:
    from jaxrisk.schema.common import StudyFile

MAX_SCALED_SAMPLES = 100_000_000


def intensity_of(tables: "StudyFile", contents: FileContents) -> Intensity:
    stated = tables.stated_measure
    source = contents.curve or stated
    has_period = source.measure in SPECTRAL and not stated.periods_s
    return in_own_unit(source.measure, source.period_s if has_period else None)


def stated_intensity_of(tables: "StudyFile", contents: FileContents) -> Intensity:
    """In the unit of the hazard curve's file, if there is one."""
    intensity = intensity_of(tables, contents)
    return intensity._replace(unit=contents.curve.stated_unit) if contents.curve else intensity


def periods_unchecked(file: str) -> str:
    """NRML and plain tables have no place for a list of periods."""
    doubt = message(
        "average-sa-unchecked",
        "its average Sa is taken to be at hazard.periods_s. The file cannot show that it is.",
    )
    return about(file, doubt)


def read_hazard_curve(tables: "StudyFile", folder: Folder) -> Curve | None:
    hazard, site = tables.hazard, tables.site
    if not (hazard and hazard.curve):
        return None
    window = float(hazard.window_years) if "window_years" in hazard.model_fields_set else None
    place = None
    if site.longitude is not None and site.latitude is not None:
        place = site.longitude, site.latitude
    with folder.table("hazard.curve", hazard.curve.file) as source:
        curve = read_curve(source, window, place, hazard.curve.column, hazard.curve.sheet)
        if hazard.periods_s and curve.measure != "average_sa":
            raise InputError("it is not of average Sa. Leave out hazard.periods_s.")
    folder.hashes[hazard.curve.file] = curve.sha256
    folder.warnings += curve.warnings
    return curve


def read_motions(motions: MotionsTable, folder: Folder) -> tuple[list[Record], list[Record]]:
    """The records, and those whose phases are matched."""
    records = [_record(folder, "motions.records", entry) for entry in motions.records]
    phases = [_record(folder, "motions.matched.record_phases", x) for x in motions.record_phases]
    labels = [entry.label for entry in motions.records]
    first: dict[bytes, int] = {}
    for index, record in enumerate(records):
        if (same := first.setdefault(record.acceleration_gal.tobytes(), index)) != index:
            folder.warnings.append(
                message(
                    "record-twice",
                    "{name} is the same record as {other}, which so counts twice.",
                    name=labels[index],
                    other=labels[same],
                )
            )
    longest = max((len(record.acceleration_gal) for record in records + phases), default=12_001)
    if longest * motions.count * len(motions.levels or [1]) > MAX_SCALED_SAMPLES:
        raise InputError(
            f"{folder.study.name}: motions: motions × levels × the longest record's samples is "
            f"beyond the limit of {MAX_SCALED_SAMPLES:,}. Use fewer, or shorten the longest."
        )
    return records, phases


def _record(folder: Folder, key: str, entry: RecordFile) -> Record:
    options = {name: x for name, x in vars(entry).items() if name != "file"}
    with folder.table(key, entry.file) as source:
        record = read_record(source, **options, needs_unit=False)
        if np.ptp(record.acceleration_gal) <= 1e-9 * np.abs(record.acceleration_gal).max():
            raise InputError(f"{entry.file} holds no shaking, so it cannot be scaled.")
    folder.hashes[entry.file] = record.sha256
    folder.warnings += record.warnings
    return record
