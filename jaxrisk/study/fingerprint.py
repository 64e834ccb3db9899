"""A short text that tells pytrees apart by their structure and by every number."""

import hashlib

import equinox as eqx
import jax
import numpy as np


def fingerprint(tree: object) -> str:
    """A function counts by its address, so keep the tree for as long as its fingerprint."""
    leaves, structure = jax.tree.flatten(tree)
    digest = hashlib.sha256(repr(structure).encode())
    for leaf in leaves:
        if eqx.is_array(leaf):
            if jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key):
                digest.update(f"{leaf.dtype}".encode())
                leaf = jax.random.key_data(leaf)
            digest.update(f"{leaf.dtype}{leaf.shape}".encode() + np.asarray(leaf).tobytes())
        else:
            digest.update(f"{leaf!r},".encode())
    return digest.hexdigest()
