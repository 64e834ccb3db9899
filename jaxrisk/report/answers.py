"""What a report says first: the answer, what it means, and how sure it is."""

from typing import NamedTuple

from jaxrisk.report.page import Results, amount, measure_title, percent, plus_minus, with_interval

_PML = {
    "event": "The {confidence} loss of the earthquake at which the events, taken from the most "
    "damaging down, reach an annual probability of 1 in {years}.",
    "ground_motion": "The {confidence} loss under the shaking that is exceeded with an annual "
    "probability of 1 in {years}.",
    "risk_curve": "The loss that is exceeded with an annual probability of 1 in {years}.",
}
_INPUTS = "Uncertainty in the inputs and the model is not included."


class Answer(NamedTuple):
    label: str
    value: str
    definition: str
    uncertainty: str


def answer(results: Results) -> Answer | None:
    """A single stage has none."""
    find = _ANSWERS.get(results["kind"])
    return find(results) if find else None


def _rounded(money: float, unit: str) -> str:
    return amount(float(f"{money:.3g}"), unit)


def _meaning(definition: str, risk: Results) -> str:
    level = {
        "confidence": percent(risk["confidence"]),
        "years": f"{risk['return_period_years']:,.10g}",
    }
    return f"{_PML[definition].format(**level)} It is a part of the replacement cost."


def _measure_meaning(results: Results) -> str:
    """Of a result that is varied, if it is a PML."""
    if (name := results["of"].removeprefix("insured_").removesuffix("_pml")) not in _PML:
        return ""
    defaults = {path.removeprefix("risk."): x for path, x in results["defaults"].items()}
    return f"{_meaning(name, defaults | results['study'].get('risk', {}))} "


def _pml(results: Results, uncertainty: str) -> Answer:
    money, value = results["money"], percent(results["pml"])
    if money:
        value += f" = {_rounded(money['pml'], money['currency'] or '')}"
    meaning = _meaning(results["pml_definition"], results)
    return Answer("Probable maximum loss (PML)", value, meaning, uncertainty)


def _building(results: Results) -> Answer:
    error = results["pml_sampling_error"]
    if saved := results["calibration"]:
        low, high = map(percent, saved["pml"]["interval_90"])
        own = f"The survey leaves a 90% interval of {low} to {high}."
        return _pml(results, f"{own} Uncertainty in the other inputs is not included.")
    if error and error["interval_90"]:
        low, high = map(percent, error["interval_90"])
        own = f"The finite time histories leave a 90% interval of {low} to {high}."
    else:
        own = "The demand's sampling error is not known." if results["histories"] else ""
    return _pml(results, f"{own} {_INPUTS}".strip())


def _portfolio(results: Results) -> Answer:
    error = plus_minus(results["pml"], results["pml_sampling_error"]["standard_error"])
    return _pml(results, f"With one standard error of the simulation, it is {error}. {_INPUTS}")


def _facility(results: Results) -> Answer | None:
    if results["expected_annual_loss"] is None:
        return None
    unit, uncertainty = results["currency"] or "", _INPUTS
    if saved := results["calibration"]:
        low, high = (amount(x, "") for x in saved["expected_annual_loss"]["interval_90"])
        uncertainty = f"The survey leaves a 90% interval of {low} to {high}."
        uncertainty += " Uncertainty in the other inputs is not included."
    meaning = "The mean cost of repair and lost business in a year, over all earthquakes."
    value = _rounded(results["expected_annual_loss"], unit)
    return Answer("Expected annual loss", value, meaning, uncertainty)


def _aftershock(results: Results) -> Answer:
    worst, days = results["states"][-1], results["days"]
    meaning = (
        f"The chance that the building is in its worst state on day {days[-1]:g}, under "
        f"aftershocks from day {days[0]:g} and with no repair."
    )
    if start := results["start"][-1]:
        meaning += f" Of that, {percent(start)} is there at the start."
    few = "The fitted fragility's sampling error is not known. " * bool(results["ida"])
    value = percent(results["probabilities"][worst][-1])
    return Answer(f"Probability of state {worst}", value, meaning, few + _INPUTS)


def _sensitivity(results: Results) -> Answer:
    unit, uncertainty = results["unit"], _INPUTS
    meaning = f"{_measure_meaning(results)}It is given at the study's own values."
    if ranking := results["ranking"]:
        meaning += f" It depends most on {ranking[0]}."
    if found := results["uncertainty"]:
        low, *_, high = (amount(each["value"], unit) for each in found["quantiles"])
        uncertainty = f"The priors leave a 90% interval of {low} to {high}."
    return Answer(
        measure_title(results["of"]), amount(results["value"], unit), meaning, uncertainty
    )


def _design(results: Results) -> Answer:
    plan = results["plans"]["optimised"]
    meaning = f"{_measure_meaning(results)}It is for the best spread found, on fresh samples."
    error = plus_minus(plan["value"], plan["standard_error"])
    uncertainty = f"With one standard error of the simulation, it is {error}. {_INPUTS}"
    return Answer(measure_title(results["of"]), percent(plan["value"]), meaning, uncertainty)


def _calibration(results: Results) -> Answer:
    fitted = sum(not found["problem"] for found in results["classes"].values())
    meaning = (
        "Each curve is the chance of a grade or a worse one. At its median that chance is a half, "
        "and the dispersion is its width."
    )
    uncertainty = "Each estimate below has its 90% interval."
    value = f"{fitted} / {len(results['classes'])}"
    return Answer("Classes with fragility curves", value, meaning, uncertainty)


def _update(results: Results) -> Answer:
    meaning = _measure_meaning(results)
    meaning += "It is the median after the observations, with its 90% credible interval."
    uncertainty = "Only the values that have priors count as uncertain."
    value = with_interval(results["posterior"])
    return Answer(measure_title(results["of"]), value, meaning, uncertainty)


_ANSWERS = {
    "building": _building,
    "portfolio": _portfolio,
    "facility": _facility,
    "aftershock": _aftershock,
    "sensitivity": _sensitivity,
    "design": _design,
    "calibration": _calibration,
    "update": _update,
}
