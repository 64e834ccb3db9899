"""A building's annual loss, beside that of its exported curves in a portfolio of one.

python experiments/export.py
"""

import tempfile
from pathlib import Path
from typing import Any

from common import MODELS, start, table

import jaxrisk as jr

PLACE = {"longitude": 139.77, "latitude": 35.68}
SOURCE = {
    "name": "slab",
    "type": "slab",
    "rupture": "disc",
    "magnitudes": {"min": 5.5, "max": 7.8, "b": 0.9},
    "occurrence": {"annual_rate": 0.3},
    "area": PLACE | {"radius_km": 100, "depth_km": 40},
}
BY_AVERAGE_SA = {"sources": [SOURCE], "equation": "zhao", "measure": "average_sa", "period_s": 0.4}
STUDIES: dict[str, dict[str, Any]] = {
    "scenarios": {"site": None},
    "isolated": {},
    "retrofit": {"alternatives": None, "appraisal": None},
    "frames": {"vulnerability": None, "hazard": BY_AVERAGE_SA, "site": PLACE | {"vs30_m_s": 300}},
}


def row(name: str, changes: dict[str, Any], folder: Path) -> list[Any]:
    study = jr.load_study(MODELS / f"{name}.toml", changes)
    own = jr.run(study)
    jr.write_results(jr.run_vulnerability(study), folder / name)
    (folder / "one.csv").write_text(
        "id,longitude,latitude,value,class\na,139.77,35.68,1,building\n"
    )
    portfolio = {"kind": "portfolio", "assets": str(folder / "one.csv"), "correlation": {"loss": 0}}
    portfolio |= {
        "hazard": own["study"]["hazard"],
        "classes_file": str(folder / name / "vulnerability.xml"),
    }
    ground = {"site.vs30_m_s": changes["site"]["vs30_m_s"]} if changes.get("site") else {}
    back = jr.run(jr.load_study(portfolio, ground))
    pairs = [(x["expected_annual_loss"], x["pml_by_definition"]["event"]) for x in (own, back)]
    return [name, *(f"{y / x - 1:+.2%}" for x, y in zip(*pairs, strict=True))]


if __name__ == "__main__":
    start()
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(name, changes, Path(folder)) for name, changes in STUDIES.items())
        table(["Model", "Annual loss", "Event PML"], rows)
