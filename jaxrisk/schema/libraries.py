"""Components that a study takes from a library by ID, written out as the study's own."""

import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.formats import simcenter
from jaxrisk.schema.components import LibraryItemTable, LibraryTable
from jaxrisk.schema.folder import Folder
from jaxrisk.schema.origin import Document
from jaxrisk.schema.table import checked
from jaxrisk.schema.validation import check_table

# FEMA P-58 raises the demand on a component that has no direction; Hazus does not.
_IN_MONEY = {"nondirectional_factor": 1.2, "damaged_share": 0.5}
_IN_RATIOS = {"nondirectional_factor": 1.0}
Libraries = dict[str, simcenter.Library]


def take_in_library(document: Document, folder: Folder) -> None:
    listed = document.get("components")
    nodes = (
        [x for x in listed if isinstance(x, dict) and "id" in x] if isinstance(listed, list) else []
    )
    if not nodes:
        return
    if "library" not in document:
        problem = "missing. Components with an id need its fragility and repair files."
        raise InputError(f"{folder.study.name}: library: {problem}")
    table = check_table(LibraryTable, document["library"], folder.study.name, "library")
    files = {}
    for key, column in (("fragility", "LS1-Theta_0"), ("repair", "DS1-Theta_0")):
        with folder.table(f"library.{key}", getattr(table, key)) as source:
            files[key] = simcenter.Library(source, column)
            folder.noted(files[key].table.file, getattr(table, key))
    in_money = "loss_ratio" not in map(str.lower, files["repair"].table.text("DV-Unit"))
    # Written into the study, so that its results show them.
    defaults = _IN_MONEY if in_money else _IN_RATIOS
    document["library"] = defaults | document["library"]
    table = check_table(LibraryTable, document["library"], folder.study.name, "library")
    is_timed = "repair_time" in document
    building = document.get("building")
    storeys = building.get("storeys") if isinstance(building, dict) else None
    storeys = storeys if isinstance(storeys, int) else 1
    for node in nodes:
        key = f"components.{node.setdefault('name', node['id'])}"
        own = {name: x for name, x in node.items() if name in LibraryItemTable.model_fields}
        item = check_table(LibraryItemTable, own, folder.study.name, key)
        with folder.table(key, table.fragility):
            needs_time = is_timed and "worker_days" not in node
            keys = _written_out(item, table, files, storeys, needs_time)
        is_priced = "repair_costs" in node or {"share", "repair_ratios"} <= node.keys()
        costs = ("share", "repair_ratios", "repair_costs", "repair_cov") if is_priced else ()
        node |= {name: x for name, x in keys.items() if name not in (*node, *costs)}


def _written_out(
    item: LibraryItemTable, table: LibraryTable, files: Libraries, storeys: int, needs_time: bool
) -> Document:
    states = simcenter.limit_states(files["fragility"].row(checked(item.id)))
    repair = (item.repair_id or checked(item.id)).removesuffix("-Cost")
    try:
        row = files["repair"].row(f"{repair}-Cost")
    except InputError as error:
        if not repair.startswith(("STR", "NSD", "NSA")):
            raise
        hint = (
            f"Hazus prices by occupancy: give the building's, such as repair_id {repair[:3]}.COM4."
        )
        raise InputError(f"{error} {hint}") from None
    is_money = row.needed("DV-Unit").lower() != "loss_ratio"
    factor = 1 if states.is_directional else checked(table.nondirectional_factor)
    limits = [median / factor for median in states.medians]
    same = len(set(states.dispersions)) == 1
    keys: Document = {
        "demand": states.demand,
        "dispersion": states.dispersions[0] if same else states.dispersions,
    }
    if states.demand == "acceleration":
        keys |= {"limits_gal": limits, "floor": "above" if states.is_on_top else "below"}
    elif states.is_on_top:
        advice = "Give 0, and move its quantities to the storeys whose drift they feel."
        raise InputError(f"{item.id}: a Demand-Offset on a drift is not supported. {advice}")
    else:
        keys["limits"] = limits
    if needs_time:
        keys |= _times(item, table, files["repair"].row(f"{repair}-Time"), states.weights, storeys)
    if not is_money:
        ratios, covs = simcenter.consequences(row, states.weights, 1)
        keys |= {"share": max(ratios), "repair_ratios": [x / max(ratios) for x in ratios]}
    else:
        costs, covs = _of_one_unit(item, table, row, states.weights, storeys)
        if table.cost_factor is None:
            unit = row.text("DV-Unit")
            raise InputError(
                f"give library.cost_factor, which turns {unit} into the study's money."
            )
        keys["repair_costs"] = [cost * table.cost_factor for cost in costs]
    return keys | ({"repair_cov": covs} if any(covs) else {})


def _times(
    item: LibraryItemTable,
    table: LibraryTable,
    row: simcenter.Row,
    weights: list[list[float]],
    storeys: int,
) -> Document:
    if (unit := row.needed("DV-Unit")).lower() != "worker_day":
        raise row.fault(f"its time is in {unit}, and not in worker_day. Give its worker_days.")
    days, covs = _of_one_unit(item, table, row, weights, storeys)
    return {"worker_days": days, "worker_days_cov": covs}


def _of_one_unit(
    item: LibraryItemTable,
    table: LibraryTable,
    row: simcenter.Row,
    weights: list[list[float]],
    storeys: int,
) -> simcenter.Consequences:
    """In the unit of the study's quantity."""
    if item.quantity is None:
        raise InputError("give the quantity on each storey.")
    size = simcenter.units_in_one(row, item.unit)
    total = np.sum(item.quantity) * (1 if np.ndim(item.quantity) else storeys)
    share = _IN_MONEY["damaged_share"] if table.damaged_share is None else table.damaged_share
    means, covs = simcenter.consequences(row, weights, share * total * size)
    return simcenter.Consequences([mean * size for mean in means], covs)
