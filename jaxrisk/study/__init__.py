"""A study as a pytree, and the pipelines that run it."""
