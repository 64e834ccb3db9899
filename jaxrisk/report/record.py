"""A record's summary and tables."""

from collections.abc import Iterator

from jaxrisk.report.page import Results, Sheet, percent, sheet


def summary(results: Results) -> Iterator[str]:
    scaled = f", scaled by {results['scale']:g}" if results["scale"] != 1 else ""
    yield f"Format   {results['format']}, in {results['unit']}{scaled}"
    duration = f"{results['duration_s']:.4g} s"
    yield f"Samples  {results['samples']:,} at {results['dt_s']:g} s ({duration})"
    yield f"PGA      {results['pga_gal']:.4g} gal"
    yield f"PGV      {results['pgv_cm_s']:.4g} cm/s"
    yield f"Arias    {results['arias_intensity_m_s']:.4g} m/s"
    yield f"5–95%    {results['significant_duration_s']:.3g} s of significant duration"


def sheets(results: Results) -> Iterator[Sheet]:
    spectrum = dict(results["spectrum"])
    yield sheet(
        "spectrum", f"Response spectra, {percent(spectrum.pop('damping'))} damping", spectrum
    )
    if "history" in results:
        yield sheet("history", "The record", results["history"])
