"""Small illustrative files in other programs' formats, and a study that takes them in."""

import numpy as np

from tests.studies import EVENTS, HEAD

FRAGILITY = """\
ID,Incomplete,Demand-Type,Demand-Unit,Demand-Offset,Demand-Directional,LS1-Family,LS1-Theta_0,\
LS1-Theta_1,LS1-DamageStateWeights,LS2-Family,LS2-Theta_0,LS2-Theta_1
wall,0,Peak Interstory Drift Ratio,unitless,0,1,lognormal,0.004,0.3,0.8 | 0.2,lognormal,0.006,0.9
fan,0,Peak Floor Acceleration,g,0,0,lognormal,0.6,0.5,,,,
half,1,Peak Floor Acceleration,g,0,0,lognormal,,0.5,,,,
shelf,0,Peak Floor Velocity,mps,0,0,lognormal,0.6,0.5,,,,
door,0,Peak Interstory Drift Ratio,rad,0,1,normal,0.01,0.5,,,,
"""
REPAIR = """\
ID,Incomplete,Quantity-Unit,DV-Unit,DS1-Family,DS1-Theta_0,DS1-Theta_1,DS2-Family,DS2-Theta_0,\
DS2-Theta_1,DS3-Family,DS3-Theta_0,DS3-Theta_1
wall-Cost,0,100 LF,USD_2011,normal,"900,500|1,5",0.6,lognormal,2000,0.4,,3000,
fan-Cost,0,1 EA,USD_2011,,1500,,,,,,,
"""
NRML = """<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
<fragilityModel id="f" lossCategory="structural"><limitStates>some all</limitStates>
<fragilityFunction id="brick" format="continuous" shape="logncdf">
<imls imt="PGV" noDamageLimit="0"/>
<params ls="all" mean="120" stddev="90"/><params ls="some" mean="50" stddev="20"/>
</fragilityFunction></fragilityModel>
<vulnerabilityModel id="v"><vulnerabilityFunction id="shed" dist="BT">
<imls imt="PGV">20 60 200</imls><meanLRs>0 0.1 0.7</meanLRs><covLRs>0.5 0.5 0.5</covLRs>
</vulnerabilityFunction></vulnerabilityModel></nrml>
"""
IMPORTED = f"""{HEAD}
components = [
  {{ id = "wall", quantity = 60.96, unit = "m" }},
  {{ id = "fan", quantity = [0, 1, 2] }},
]
library = {{ fragility = "fragility.csv", repair = "repair.csv", cost_factor = 2 }}
building = {{ storeys = 3, replacement_cost = 1e5 }}
capacity.storey_correlation = 0.5
demand.samples.files = [{{ file = "20.csv", pgv_cm_s = 20 }}, {{ file = "80.csv", pgv_cm_s = 80 }}]
{EVENTS}"""


def samples(pgv):
    """Drifts, then accelerations in gal."""
    scatter = np.random.default_rng(pgv).lognormal(0, 0.3, (20, 6))
    return scatter * [*[1e-4 * pgv] * 3, *(15 * floor * pgv**0.7 for floor in (1, 1.2, 1.5))]


def samples_text(pgv):
    headings = [f"1-{code}-{level}-1" for code in ("PID", "PFA") for level in (1, 2, 3)]
    rows = [[index, *row[:3], *row[3:] / 2.54] for index, row in enumerate(samples(pgv))]
    rows = [["", *headings], ["Units", *["rad"] * 3, *["inps2"] * 3], *rows]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def write_imported(folder):
    files = {"fragility.csv": FRAGILITY, "repair.csv": REPAIR, "model.xml": NRML}
    files |= {f"{pgv}.csv": samples_text(pgv) for pgv in (20, 80)} | {"study.toml": IMPORTED}
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return folder / "study.toml"
