"""Special functions, roots, correlation matrices and batching over devices."""
