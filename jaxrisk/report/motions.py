"""The summary and tables of matched motions."""

from collections.abc import Iterator

from jaxrisk.report.page import Item, Results, Sheet, sheet, sheet_of_rows


def summary(results: Results) -> Iterator[Item]:
    yield next(sheets(results))


def sheets(results: Results) -> Iterator[Sheet]:
    least, mean, cov = (results["criteria"][key] for key in ("least_ratio", "mean_error", "cov"))
    title = f"Spectrum over target; accepted at least {least}, mean 1 ± {mean}, cov up to {cov}"
    yield sheet_of_rows("matched-motions", title, results["motions"])
    for number, motion in enumerate(results["motions"], 1):
        if values := motion.get("acceleration_gal"):
            time = [index * motion["dt_s"] for index in range(len(values))]
            yield sheet(
                f"motion-{number}", motion["name"], {"time_s": time, "acceleration_gal": values}
            )
