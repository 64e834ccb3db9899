"""Ground-motion equations: modules that map `Ruptures` to a median and a dispersion.

PGV is in cm/s and acceleration in gal. `ranges` gives, by field of `Ruptures`, where each holds.
"""
