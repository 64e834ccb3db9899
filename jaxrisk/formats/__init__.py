"""Readers of other people's files. Nothing here imports JAX."""
