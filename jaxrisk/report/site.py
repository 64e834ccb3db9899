"""The soil's summary and tables."""

from collections.abc import Iterator

from jaxrisk.report.page import Item, Results, Sheet, sheet, sheet_of_rows

_SHOWN = "top_m", "thickness_m", "soil", "age", "n_value", "vs_m_s", "curves", "peak_strain", "name"


def shown_analysis(results: Results) -> str:
    analysis = results["analyses"][results["analysis"]]
    return f"{analysis['motion']} at {analysis['bedrock_pgv_cm_s']:.3g} cm/s"


def status(results: Results) -> str:
    analyses = results["analyses"]
    failed, strain = (
        sum(not x["converged"] for x in analyses),
        max(x["largest_strain"] for x in analyses),
    )
    outcome = f"{failed} did not converge" if failed else "converged"
    return f"{len(analyses)}, {outcome}; largest strain {strain:.2%}"


def summary(results: Results) -> Iterator[Item]:
    yield "Analyses", status(results)
    if law := results.get("amplification"):
        yield "Surface PGV", f"{law['a']:.3g} × (bedrock PGV)^{law['b']:.3g}"
    yield "Under", shown_analysis(results)
    for place in ("bedrock", "surface"):
        peaks = results[place]
        yield f"  {place}", f"{peaks['pga_gal']:.4g} gal, {peaks['pgv_cm_s']:.4g} cm/s"
    keys = [
        key for key in _SHOWN if any(layer[key] not in (None, "") for layer in results["layers"])
    ]
    yield sheet_of_rows("", "", [{key: x[key] for key in keys} for x in results["layers"]])


def sheets(results: Results) -> Iterator[Sheet]:
    yield sheet_of_rows(
        "layers", f"Soil layers, under {shown_analysis(results)}", results["layers"]
    )
    yield sheet_of_rows("soil-analyses", "Soil analyses", results["analyses"])
    yield sheet("transfer-function", "Surface over bedrock outcrop", results["transfer_function"])
    yield sheet("site-spectra", "Response spectra", results["spectra"])
    if "spectral_fit" in results:
        yield sheet("spectral-fit", "Response = a × (bedrock PGA)^b", results["spectral_fit"])
    if results.get("fragility"):
        yield sheet("bedrock-fragility", "Probability of damage", results["fragility"]["curves"])
    if "history" in results:
        yield sheet("surface-motion", "The surface motion", results["history"])
