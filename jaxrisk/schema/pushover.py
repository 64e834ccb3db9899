"""`building.pushover`: skeletons fitted to a table, and written out as the study's own keys."""

from collections.abc import Iterator

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats.pushover import Curve, read_pushover
from jaxrisk.messages import message
from jaxrisk.schema.building import BuildingTable
from jaxrisk.schema.built_in import RULES
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.origin import Document
from jaxrisk.schema.saved_calibration import replaces_file
from jaxrisk.schema.skeletons import Skeleton, bilinear, envelope, misfit_of, trilinear
from jaxrisk.schema.table import checked
from jaxrisk.schema.validation import check_table

_NEEDED = "storeys", "height_m", "hysteresis"
# A skeleton is doubted if the shear falls below this part of its peak, or differs by this part.
_KEPT_STRENGTH, _MOST_MISFIT = 0.9, 0.2


def take_in_pushover(building: Document, folder: Folder) -> None:
    study = folder.study.name
    for key in _NEEDED:
        if key not in building:
            raise InputError(f"{study}: building.{key}: missing. A pushover needs it.")
    if "base_shear_coefficient" in building:
        problem = "the pushover gives the strengths. Leave one of the two out."
        raise InputError(f"{study}: building.base_shear_coefficient: {problem}")
    own = {key: building[key] for key in (*_NEEDED, "pushover")}
    table = check_table(BuildingTable, own, study, "building")
    file, rule = checked(table.pushover), RULES[checked(table.hysteresis)]
    with folder.table("building.pushover", file.file) as source:
        heights = np.ones(table.storeys) * checked(table.height_m)
        chosen = {"drift": file.drift_column, "shear": file.shear_column}
        text, folder.pushover = read_pushover(source, heights, chosen, file.sheet)
        fit = trilinear if "crack_drift" in rule.keys else bilinear
        skeletons = [fit(envelope(curve)) for curve in folder.pushover]
        keys = _keys_of(skeletons)
    folder.noted(text, file.file)
    folder.warn(file.file, list(_cautions(folder.pushover, skeletons, rule.can_collapse)))
    for key in "yield_shear_kN", "yield_drift", *rule.keys:
        if key in keys and key in building:
            folder.warnings.append(replaces_file(f"building.{key}"))
        elif key in keys:
            building[key] = keys[key]


def _keys_of(skeletons: list[Skeleton]) -> Document:
    """A storey that has not yielded hardens as little as any that has."""
    ratios = [each.post_yield_stiffness_ratio for each in skeletons]
    if not (known := [ratio for ratio in ratios if ratio is not None]):
        raise InputError(
            "no storey yields, so the strength is not known. Push the building further. If the "
            'curves have one corner and then harden, give hysteresis = "bilinear".'
        )
    whole = [
        each._replace(post_yield_stiffness_ratio=min(known)) if ratio is None else each
        for each, ratio in zip(skeletons, ratios, strict=True)
    ]
    columns = zip(Skeleton._fields, zip(*whole, strict=True), strict=True)
    return {key: [float(f"{x:.5g}") for x in own] for key, own in columns if own[0] is not None}


def _cautions(curves: list[Curve], skeletons: list[Skeleton], can_soften: bool) -> Iterator[str]:
    elastic = [n for n, x in enumerate(skeletons, 1) if x.post_yield_stiffness_ratio is None]
    if elastic:
        yield message(
            "pushover-not-yielded",
            "these storeys have not yielded, so each is taken to yield at its largest shear, which "
            "may be well short of its strength: {storeys}.",
            storeys=", ".join(map(str, elastic)),
        )
    for number, (skeleton, curve) in enumerate(zip(skeletons, curves, strict=True), 1):
        if (misfit := misfit_of(skeleton, curve)) > _MOST_MISFIT:
            yield message(
                "pushover-misfit",
                "the skeleton of storey {storey} misses its shear by up to {misfit:.0%} of the "
                "peak. Look at its figure, and give that storey's keys yourself if it is wrong.",
                storey=number,
                misfit=misfit,
            )
    softening = [
        number
        for number, (drift, shear) in enumerate(curves, 1)
        if shear[drift.argmax()] < _KEPT_STRENGTH * shear.max()
    ]
    if softening and not can_soften:
        yield message(
            "pushover-softens",
            "these storeys lose over a tenth of their strength, and their skeletons do not: "
            '{storeys}. For that, give hysteresis = "degrading".',
            storeys=", ".join(map(str, softening)),
        )
