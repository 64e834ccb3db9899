"""Wall time and peak memory of whole commands, with an empty cache and a filled one.

python experiments/budgets.py [RECORDED_MOTIONS_STUDY] [--million]
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

from common import MODELS, command, table


def ruptures(magnitudes: int, rings: int) -> list[Any]:
    """The Tokyo model has 16 areas, so 16 × magnitudes × rings ruptures and a few more."""
    settings = [
        f"hazard={{sources_file='tokyo.toml',mesh={{magnitudes={magnitudes},rings={rings}}}}}",
        "site={longitude=139.7671,latitude=35.6812}",
    ]
    return ["run", MODELS / "scenarios.toml", "--json", *(f"--set={each}" for each in settings)]


def measure(name: str, arguments: list[Any], folder: Path, repeats: int = 2) -> list[Any]:
    cache = Path(tempfile.mkdtemp(dir=folder))
    cold, *warm = [command(arguments, cache) for _ in range(1 + repeats)]
    return [
        name,
        cold[0],
        min(warm)[0] if warm else "",
        max(cold, *warm, (0, 0), key=lambda x: x[1])[1],
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, shinagawa = Path(name), MODELS / "shinagawa.toml"
        saved = f"--set=demand.file='{folder}/out/results.json'"
        commands = {
            "`--help`": ["--help"],
            "`check shinagawa.toml`": ["check", shinagawa],
            "`run scenarios.toml --json`: a given demand": [
                "run",
                MODELS / "scenarios.toml",
                "--json",
            ],
            "`run shinagawa.toml`, with its report": [
                "run",
                shinagawa,
                "--out",
                folder / "out",
            ],
            "The same with `demand.file` and `--json`": ["run", shinagawa, saved, "--json"],
            "`vulnerability frames.toml`": [
                "vulnerability",
                MODELS / "frames.toml",
                "--out",
                folder / "curves",
            ],
            "102,000 ruptures to a PML": ruptures(64, 100),
            "1,024,000 ruptures to a PML": ruptures(200, 320),
        }
        for study in (Path(x) for x in sys.argv[1:] if not x.startswith("-")):
            commands[f"`run {study.name} --json`"] = ["run", study, "--json"]
        jobs: list[Any] = [(*each, folder) for each in commands.items()]
        if "--million" in sys.argv:
            paper = MODELS / "shinagawa-paper.toml"
            many = ["run", paper, "--json", "--set=compute.precision=float32", "--set"]
            jobs = [
                (f"{384 * n:,} in float32", [*many, f"building.strength.samples={n}"], folder, 0)
                for n in (256, 2560)
            ]
        table(
            ["Command", "First run, s", "Later runs, s", "Peak GB"], (measure(*job) for job in jobs)
        )
