"""A run's chunks, shared between processes and kept on disk."""

import hashlib
import io
import re
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import equinox as eqx
import jax
import numpy as np

from jaxrisk.errors import InputError
from jaxrisk.numerics.chunks import Arrays, Done, Progress, Work, chunk_runner, run_some
from jaxrisk.report.folder import writing_to
from jaxrisk.runtime.identity import source_hash

# A process waits this long for a slower one. One that has died is noticed by its heartbeat.
_PATIENCE_MS = 30 * 86_400_000


class Cluster:
    """Processes that run the same study, each on its own devices.

    They exchange results through the coordinator. `process_allgather` would open a socket on each
    machine's own address, whatever address was given.
    """

    def __init__(self, address: str, count: int, index: int, timeout_s: int) -> None:
        if not (port := re.fullmatch(r".+:(\d{1,5})", address)) or not 0 < int(port[1]) < 2**16:
            raise InputError(f"--coordinator {address}: give process 0's address as HOST:PORT.")
        if not 0 <= index < count:
            raise InputError(f"--process {index}: give a number from 0 to below --processes.")
        jax.config.update("jax_cpu_collectives_implementation", None)
        jax.distributed.initialize(
            address,
            count,
            index,
            cluster_detection_method="deactivate",
            coordinator_bind_address=address,
            initialization_timeout=5 * timeout_s,
            heartbeat_timeout_seconds=timeout_s,
            shutdown_timeout_seconds=timeout_s,
        )
        from jax._src.distributed import global_state  # its store has no public name

        self.client: Any = global_state.client
        self.count, self.index, self.round = count, index, 0

    def exchanged(self, own: bytes) -> list[bytes]:
        self.round += 1
        keys = [f"jaxrisk/{self.round}/{index}" for index in range(self.count)]
        self.client.key_value_set_bytes(keys[self.index], own)
        return [self.client.blocking_key_value_get_bytes(key, _PATIENCE_MS) for key in keys]

    def require_same(self, facts: object, advice: str) -> None:
        own = hashlib.sha256(repr((source_hash(), facts)).encode()).digest()
        if len(set(self.exchanged(own))) > 1:
            raise InputError(f"The processes differ. {advice}")

    def leave(self) -> None:
        self.exchanged(b"done")
        jax.distributed.shutdown()


def share_chunks(cluster: Cluster | None, folder: Path | None) -> None:
    def run(work: Work, progress: Progress) -> Done:
        work = work._replace(compute=_resumed(work, folder)) if folder else work
        if not cluster:
            return run_some(work, range(work.chunks), progress)
        shapes = [np.shape(leaf) for leaf in jax.tree.leaves(work.inputs)]
        facts = work.chunks, shapes, jax.local_device_count()
        cluster.require_same(facts, "Give them all the same compute.devices.")
        own = run_some(work, range(cluster.index, work.chunks, cluster.count), progress)
        done = Done([], {})
        for content in cluster.exchanged(_packed(own)):
            done = done.merged(_unpacked(content))
        return done

    chunk_runner.set(run)


def _resumed(work: Work, folder: Path) -> Callable[[int], tuple[Arrays, Arrays]]:
    """A chunk's file is named by all that it depends on, so a stale one is never read."""
    leaves, structure = jax.tree.flatten(work.inputs)
    identity = hashlib.sha256(
        repr((source_hash(), jax.__version__, work.chunks, structure)).encode()
    )
    for leaf in leaves:
        identity.update(np.asarray(leaf).tobytes() if eqx.is_array(leaf) else repr(leaf).encode())

    def compute(index: int) -> tuple[Arrays, Arrays]:
        path = folder / f"{identity.hexdigest()[:32]}-{index}.npz"
        try:
            done = _unpacked(path.read_bytes())
            return done.summed, done.kept[index]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            summed, kept = jax.device_get(work.compute(index))
        with writing_to(folder), tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
            file.write(_packed(Done(summed, {index: kept})))
        Path(file.name).replace(path)
        return summed, kept

    return compute


def _packed(done: Done) -> bytes:
    lists, buffer = {-1: done.summed} | done.kept, io.BytesIO()
    arrays: dict[str, Any]
    arrays = {f"{index} {i}": x for index, each in lists.items() for i, x in enumerate(each)}
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def _unpacked(content: bytes) -> Done:
    lists: dict[int, Arrays] = {}
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        for name in arrays.files:
            lists.setdefault(int(name.split()[0]), []).append(arrays[name])
    return Done(lists.pop(-1, []), lists)
