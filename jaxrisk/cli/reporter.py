"""A second process, which loads Matplotlib while this one computes, and then makes the report."""

import contextlib
import gc
import os
import pickle
import sys
from functools import partial

from jaxrisk.cli.forks import Fork, in_parallel
from jaxrisk.report.files import Files, report_files, report_maker
from jaxrisk.results import Section
from jaxrisk.runtime.machine import cores

# A report has few figures, and each process needs memory of its own.
_MOST_PROCESSES = 8


def start_reporter(lang: str) -> None:
    """Without one, the same report is made in this process."""
    # JAX's threads do not survive a fork, and neither do the system libraries of macOS.
    if sys.platform == "linux" and "jax" not in sys.modules and cores() > 1:
        with contextlib.suppress(OSError):
            report_maker.set(_Reporter(lang).files)


class _Reporter:
    """It makes one report, and writes nothing: only the command's own process does."""

    def __init__(self, lang: str) -> None:
        inlet, self._requests = os.pipe()
        try:
            self._fork = Fork(partial(self._serve, inlet, lang))
        finally:
            os.close(inlet)

    def files(self, results: Section, lang: str) -> Files:
        report_maker.set(report_files)
        with contextlib.suppress(BrokenPipeError), os.fdopen(self._requests, "wb") as requests:
            pickle.dump((dict(results), lang), requests)
        return self._fork.result() or report_files(results, lang)

    def _serve(self, inlet: int, lang: str) -> Files:
        from jaxrisk.report.warming import warm_up

        os.close(self._requests)
        warm_up(lang)
        gc.freeze()  # a collection would make each fork copy every page of memory
        with os.fdopen(inlet, "rb") as requests:
            results, lang = pickle.load(requests)
        processes = min(cores(), _MOST_PROCESSES)
        return report_files(results, lang, partial(in_parallel, processes=processes))
