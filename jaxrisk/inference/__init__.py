"""Probabilistic models of the chain, and what is learned from many evaluations of it."""
