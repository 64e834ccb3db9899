"""The command line: arguments in, one library call, results out."""

import gc
import sys

from jaxrisk.errors import InputError


def main() -> None:
    # Collecting among JAX's modules, as they load and at exit, costs a fifth of a short run.
    gc.set_threshold(100_000)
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
