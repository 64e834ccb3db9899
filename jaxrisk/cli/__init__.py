"""The command line: arguments in, one library call, results out."""

import gc
import os
import signal
import sys

from jaxrisk.errors import InputError


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupted)
    # Collecting among JAX's modules, as they load and at exit, costs a fifth of a short run.
    # `options.start` lowers this once they have loaded.
    gc.set_threshold(1_000_000)
    from jaxrisk.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="jaxrisk")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()


def _interrupted(number: int, frame: object) -> None:
    """Leave at once. An exception would surface as a traceback in an import, in a collector's
    callback, or while waiting for a compilation. Writing results holds signals back itself."""
    if os.isatty(2):
        os.write(2, b"\x1b[?25h\n")  # a progress bar hides the cursor
    os._exit(128 + number)
