"""The commands that learn from observed damage."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jaxrisk.cli.options import Json, Lang, Out, Settings, StudyPath, read_study, start, start_study
from jaxrisk.report import terminal

Text = str | None


def _column(text: str) -> object:
    return Option(metavar="COLUMN", help=text)


def _file(text: str) -> object:
    return Option(metavar="FILE", help=text)


def _names(text: str) -> object:
    return Option(metavar="A,B,...", help=text)


def calibrate(
    survey: Annotated[Path, Argument(metavar="SURVEY", help="A CSV or xlsx file.")],
    intensity: Annotated[
        Text, _column("Each building's intensity, or a ShakeMap's measure.")
    ] = None,
    damage: Annotated[Text, _column("Each building's grade.")] = None,
    failures: Annotated[Text, _column("How many failed, of --total.")] = None,
    total: Annotated[Text, _column("The buildings that a row stands for.")] = None,
    counts: Annotated[Text, _names("A column of counts for each grade, least first.")] = None,
    grades: Annotated[Text, _names("The labels of --damage, from least to worst.")] = None,
    not_assessed: Annotated[Text, _names("Codes, or count columns, to leave out.")] = None,
    by: Annotated[Text, _column("Fit a curve for each class.")] = None,
    method: Annotated[Text, Option(help="nuts (the default) or mle.")] = None,
    scale: Annotated[Text, Option(help="log (the default), or linear as for MMI.")] = None,
    pool: Annotated[bool, Option("--pool", help="Let classes borrow from each other.")] = False,
    district: Annotated[Text, _column("Give each district or town an effect.")] = None,
    intensity_dispersion: Annotated[Text, _column("Each intensity's uncertainty.")] = None,
    prior: Annotated[Text, _file("Published curves as the prior.")] = None,
    prior_spread: Annotated[float | None, Option(help="Their uncertainty; 0.3 by default.")] = None,
    field: Annotated[
        Text,
        Option(
            metavar="PARTS",
            help="Infer the shaking too: between=0.4,within=0.6,range_km=12. It needs longitude "
            "and latitude.",
        ),
    ] = None,
    stations: Annotated[Text, _file("The records that --field is conditioned on.")] = None,
    shakemap: Annotated[Text, _file("A USGS grid.xml, for intensities and their field.")] = None,
    shakemap_uncertainty: Annotated[Text, _file("Its uncertainty.xml.")] = None,
    compare: Annotated[
        list[str] | None,
        Option(metavar="OPTION=VALUE", help="Cross-validate against a fit with this change."),
    ] = None,
    measure: Annotated[Text, Option(help="pgv, pga or sa(0.3), if no heading says.")] = None,
    unit: Annotated[Text, Option(help="Such as cm/s, gal or g, if no heading says.")] = None,
    sheet: Annotated[Text, Option(help="The workbook's sheet.")] = None,
    draws: Annotated[
        int | None, Option(help="For each of four chains; 1000 by default, or 600 with a field.")
    ] = None,
    seed: int | None = None,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
) -> None:
    """Fit fragility curves to a damage survey. Results go to the folder NAME-calibration."""
    given = dict(locals())
    from jaxrisk.schema.survey import read_fits
    from jaxrisk.schema.survey_options import Options

    fits = read_fits(survey, {key: given[key] for key in Options.model_fields}, compare or ())
    out = out or (None if as_json else Path(f"{survey.stem}-calibration"))
    start(out, lang)
    from jaxrisk.calibration.results import calibration_results

    terminal.present(calibration_results(fits), as_json, out, lang)


def update(
    study: StudyPath,
    observations: Annotated[
        Path, Argument(metavar="OBSERVATIONS", help="Damage states or loss ratios at known PGV.")
    ],
    sheet: Annotated[Text, Option(help="The workbook's sheet.")] = None,
    draws: Annotated[int, Option(help="For each of four chains.")] = 500,
    as_json: Json = False,
    out: Out = None,
    lang: Lang = "en",
    settings: Settings = None,
) -> None:
    """Infer the values that have priors from observed damage, and give the updated PML."""
    from jaxrisk.schema.observations import read_observations, require_draws, require_priors

    inputs = read_study(study, settings, "run")
    building = inputs.of_building("update")
    require_priors(building)
    require_draws(draws)
    observed = read_observations(observations, building, sheet)
    out = out or (None if as_json else Path(f"{study.stem}-update"))
    loaded = start_study(inputs, out, lang)
    from jaxrisk.analyses.update import update_results

    with terminal.progress() as progress:
        results = update_results(loaded, observed, draws, progress)
    terminal.present(results, as_json, out, lang)
