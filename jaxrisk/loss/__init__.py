"""Fragility, and the distribution of loss at a given PGV."""
