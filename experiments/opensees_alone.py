"""Replay OpenSees commands from standard input, and print the seconds that the last one took.

Here OpenSees shares neither its heap nor its process's threads with JAX.
"""

import json
import sys
import time

import openseespy.opensees as ops

if __name__ == "__main__":
    for name, arguments in json.load(sys.stdin):
        begun = time.perf_counter()
        status = getattr(ops, name)(*arguments)
        seconds = time.perf_counter() - begun
    if status:
        raise SystemExit("OpenSees did not converge")
    print(seconds)
