"""The commands as Python functions.

Each imports what it needs, since JAX, NumPyro and Matplotlib are slow to load.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxrisk.results import Results

if TYPE_CHECKING:
    from pandas import DataFrame

    from jaxrisk.model.base import Model
    from jaxrisk.model.building import BuildingModel
    from jaxrisk.study.study import Study

# It is called with the number of analyses done, and their total.
Progress = Callable[[int, int], None]


def run(study: "Study | Model", *, progress: Progress | None = None) -> Results:
    """Run a study or a model of any kind, as `jaxrisk run` does.

    It computes in 64 bits whatever JAX's settings are, and writes no file. Bad input and failed
    histories raise `InputError`. It cannot be traced: under `jit`, `vmap` or `grad`, use `measure`.

    Args:
        study: A `Study`, or a `BuildingModel`, `FacilityModel`, `AftershockModel` or
            `PortfolioModel`.
        progress: Called with the number of analyses done, and their total.

    Returns:
        `Results`, with the keys that the manual gives for the kind. A building's and a portfolio's
        losses are parts of their value. Read "warnings" before you use a number.

    Example:
        >>> results = jr.run(jr.load_study("scenarios.toml"))
        >>> results["kind"], 0 < results["expected_annual_loss"] < results["pml"] < 1
        ('building', True)
    """
    from jaxrisk.analyses.run import run_results
    from jaxrisk.kinds.loading import as_study

    return run_results(as_study(study), progress)


def run_hazard(study: "Study") -> Results:
    """The hazard on bedrock alone, as `jaxrisk hazard` gives it.

    The study needs only its [hazard] table, and for sources its place in [site]. Nothing else of
    it is run. For a model, the same is under "hazard" in the results of `run`.

    Args:
        study: What `load_study` returned.

    Returns:
        `Results`. "curve" holds the annual rate at which each level is exceeded, "return_periods"
        the intensity at some periods, and "sources" each one's rate and share. PGV is in cm/s, and
        acceleration in gal.

    Example:
        >>> hazard = jr.run_hazard(jr.load_study("scenarios.toml"))
        >>> round(sum(source["share"] for source in hazard["sources"]), 6)
        1.0
    """
    from jaxrisk.analyses.one_stage import hazard_alone

    return hazard_alone(study)


def run_site(study: "Study") -> Results:
    """The soil alone, under each of the study's motions at each level, as `jaxrisk site` gives it.

    The analysis is equivalent-linear. The study needs only [site], with its layers, and [motions].

    Args:
        study: What `load_study` returned.

    Returns:
        `Results`. "analyses" holds each run's peaks, in cm/s and gal, and "amplification" the power
        law of PGV that is fitted to them. "layers" and "spectra" are those of the most strained.

    Example:
        >>> import pandas
        >>> time = np.arange(400) * 0.02
        >>> wave = pandas.DataFrame({"time_s": time, "gal": 100 * np.sin(9 * time) / np.exp(time)})
        >>> motions = {"records": [wave], "levels_cm_s": [5, 20]}
        >>> study = jr.load_study("shinagawa-paper.toml", {"motions": motions})
        >>> len(jr.run_site(study)["analyses"])
        2
    """
    from jaxrisk.analyses.one_stage import site_alone

    return site_alone(study)


def run_sensitivity(
    study: "Study | Model",
    of: str | None = None,
    *,
    only: str | None = None,
    wrt: Sequence[str] | None = None,
    sweep: Mapping[str, object] | None = None,
    priors: Mapping[str, object] | None = None,
    samples: int | None = None,
    progress: Progress | None = None,
) -> Results:
    """Which inputs a result depends on: its gradient, a sweep, and its spread under priors.

    A model's dotted paths are those of its fields, as the keys of "gradient" show.

    Args:
        study: A `Study` or a model, of any kind.
        of: The result, as `measure` names it. By default, the headline.
        only: "gradient", "sweep" or "priors". By default, all that there are.
        wrt: Paths. The gradient is taken only by the values at and below them.
        sweep: One or two paths, each with its rising values.
        priors: Paths, each with a mapping such as {"distribution": "normal", "sd": 0.1}.
        samples: For the priors: a power of 2, from 64. These three replace the study's own.
        progress: Called with the number of analyses done, and their total.

    Returns:
        `Results`, with "gradient", "elasticity", "ranking", "sweep" and "uncertainty".

    Example:
        >>> study, path = jr.load_study("scenarios.toml"), "capacity.storey_correlation"
        >>> results = jr.run_sensitivity(study, only="sweep", sweep={path: [0, 0.9]})
        >>> apart, together = results["sweep"]["values"]
        >>> apart < together
        True
    """
    from jaxrisk.analyses.questions import questions_of
    from jaxrisk.analyses.sensitivity import sensitivity_results
    from jaxrisk.kinds.loading import as_study

    study = as_study(study)
    questions = questions_of(study, priors, sweep, samples)
    return sensitivity_results(study, questions, of, only, wrt, progress)


def run_design(study: "Study", *, progress: Progress | None = None) -> Results:
    """Spread added strength or damping over a building's storeys so that its loss is least.

    The study's [design] table gives the total. The search follows gradients through the time
    histories, and its plan is then judged on fresh samples and phases.

    Args:
        study: What `load_study` returned, for a building with time histories.
        progress: Called with the number of steps done, and their total.

    Returns:
        `Results`. "plans" holds what is added to each storey and the loss, for "none", "even",
        "proportional" and "optimised". "gain_over" holds the differences, with their errors.

    Example:
        >>> small = {"motions.matched.random_phases": 3, "motions.levels_cm_s": [25, 70]}
        >>> small |= {"building.strength.samples": 16, "design.steps": 1, "total_loss": None}
        >>> design = jr.run_design(jr.load_study("weak-storey.toml", small))
        >>> round(sum(design["plans"]["optimised"]["added_kN"]))
        8000
    """
    from jaxrisk.analyses.design import design_results

    return design_results(study, progress)


def run_vulnerability(
    study: "Study | BuildingModel", *, progress: Progress | None = None
) -> Results:
    """A building's loss and damage against shaking, as `jaxrisk vulnerability` gives them.

    A study needs no hazard, if its [vulnerability] table names the measure. `write_results` then
    writes the curves as OpenQuake's NRML, and as a table that a portfolio reads.

    Args:
        study: A `Study` of a building, or a `BuildingModel`. The curves follow its measure.
        progress: Called with the number of analyses done, and their total.

    Returns:
        `Results`. "vulnerability" holds the intensities, in cm/s or gal, with the loss's mean and
        cov. "fragility" holds a lognormal curve for each state of one component, on any storey.

    Example:
        >>> curves = jr.run_vulnerability(jr.load_study("scenarios.toml"))
        >>> list(curves["vulnerability"])
        ['pgv_cm_s', 'mean', 'cov']
    """
    from jaxrisk.analyses.vulnerability import vulnerability_results

    return vulnerability_results(study, progress)


def calibrate(
    survey: "str | Path | DataFrame", *, compare: Sequence[str] = (), **options: Any
) -> Results:
    """Fit fragility curves to a damage survey, as `jaxrisk calibrate` does.

    Args:
        survey: A CSV or xlsx file, or a DataFrame, with a row for each building or group.
        compare: Changes such as "by=era". A fit with each is cross-validated against this one.
        **options: The command's flags, with _ for -. `intensity` names the column of shaking.
            The damage is `damage`, a column of grades; `failures` and `total`; or `counts`, a
            column for each grade. `by` names a column of classes, and `method` is "nuts" or "mle".
            `field`, a mapping of between, within and range_km, infers the shaking too, with any
            `stations`. `shakemap` names a USGS grid that gives the shaking.

    Returns:
        `Results`. "classes" holds each one's medians, in the survey's unit, and dispersion. After
        NUTS, its `posterior` has every draw. Once written, it can be a study's [fragility].

    Example:
        >>> import pandas
        >>> survey = pandas.DataFrame({"pgv_cm_s": [25, 50, 100], "fell": [10, 50, 90], "all": 100})
        >>> columns = {"intensity": "pgv_cm_s", "failures": "fell", "total": "all"}
        >>> (curve,) = jr.calibrate(survey, **columns, method="mle")["classes"].values()
        >>> round(curve["medians"][0])
        50
    """
    from jaxrisk.calibration.results import calibration_results
    from jaxrisk.schema.survey import read_fits

    return calibration_results(read_fits(survey, options, compare))


def run_update(
    study: "Study",
    observations: "str | Path | DataFrame",
    *,
    priors: Mapping[str, object] | None = None,
    sheet: str | None = None,
    draws: int = 500,
    progress: Progress | None = None,
) -> Results:
    """Infer a building's uncertain values from observed damage, and give its PML before and after.

    The values are those that have priors in the study. They are sampled by NUTS.

    Args:
        study: What `load_study` returned, for a building with [priors].
        observations: A CSV or xlsx file, or a DataFrame, with a row for each building: its
            `pgv_cm_s`, and damage states under headings such as `storey_1`, or a `loss_ratio`.
        priors: Takes the place of the study's. It gives each path a NumPyro distribution, or a
            table as in a file.
        sheet: The workbook's sheet.
        draws: For each of four chains, from 100 to 20,000.
        progress: Called with the number of analyses done, and their total.

    Returns:
        `Results`, with the "prior" and the "posterior" of the result and of each of the "inputs".

    Example:
        >>> import pandas
        >>> seen = pandas.read_csv("inspected.csv", comment="#").head(10)
        >>> jr.run_update(jr.load_study("inspected.toml"), seen, draws=100)["buildings"]
        10
    """
    from jaxrisk.analyses.one_stage import file_for
    from jaxrisk.analyses.update import update_results
    from jaxrisk.formats.frames import table_source
    from jaxrisk.schema.observations import read_observations, require_draws, require_priors

    file = file_for(study, "run_update", "run").of_building("update")
    if not priors:
        require_priors(file)
    require_draws(draws)
    seen = read_observations(table_source(observations, "observations"), file, sheet)
    return update_results(study, seen, draws, progress, priors or None)


def write_results(results: dict[str, Any], folder: str | Path, *, lang: str = "en") -> None:
    """Write results to a folder, as the commands do: all of the files, or none.

    They are results.json, a report.html that needs no other file, the tables as CSV and as one
    workbook, the figures as PNG, and any posterior as posterior.nc. The folder is made if it is
    missing. A folder that cannot be written raises `InputError`.

    Args:
        results: What any of the `run` functions, `calibrate` or `load_results` returned.
        folder: Where to write.
        lang: The language of the report and the figures: "en" or "ja".

    Example:
        >>> from pathlib import Path
        >>> jr.write_results(jr.run_hazard(jr.load_study("scenarios.toml")), "hazard")
        >>> Path("hazard/report.html").exists()
        True
    """
    from jaxrisk.report import files

    files.write_files(results, Path(folder), lang)


def load_results(path: str | Path) -> Results:
    """Open the results that `write_results` or a command wrote, with this or any earlier release.

    Nothing is computed again, and JAX is not loaded. A file that holds no results, or those of a
    later format, raises `InputError`.

    Args:
        path: The results' folder, or its results.json.

    Returns:
        `Results` that equal those written, with their tables and figures. If a posterior.nc lies
        beside the file, `posterior` holds it as an xarray DataTree.

    Example:
        >>> results = jr.run_hazard(jr.load_study("scenarios.toml"))
        >>> jr.write_results(results, "kept")
        >>> jr.load_results("kept") == results
        True
    """
    from jaxrisk.report import files

    sections, posterior = files.read_files(Path(path))
    results = Results(sections)
    results.posterior = posterior
    return results
