"""The command line: arguments in, one library call, results out."""

import sys

from jaxrisk.errors import InputError


def main() -> None:
    from jaxrisk.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="jaxrisk")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
