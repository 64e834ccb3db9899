"""A record's summary and tables."""

from collections.abc import Iterator

from jaxrisk.report.page import Item, Results, Sheet, percent, sheet


def summary(results: Results) -> Iterator[Item]:
    scaled = f", scaled by {results['scale']:g}" if results["scale"] != 1 else ""
    yield "Format", f"{results['format']}, in {results['unit']}{scaled}"
    duration = f"{results['duration_s']:.4g} s"
    yield "Samples", f"{results['samples']:,} at {results['dt_s']:g} s ({duration})"
    yield "PGA", f"{results['pga_gal']:.4g} gal"
    yield "PGV", f"{results['pgv_cm_s']:.4g} cm/s"
    yield "Arias", f"{results['arias_intensity_m_s']:.4g} m/s"
    yield "5–95%", f"{results['significant_duration_s']:.3g} s of significant duration"


def sheets(results: Results) -> Iterator[Sheet]:
    spectrum = dict(results["spectrum"])
    yield sheet(
        "spectrum", f"Response spectra, {percent(spectrum.pop('damping'))} damping", spectrum
    )
    if "history" in results:
        yield sheet("history", "The record", results["history"])
