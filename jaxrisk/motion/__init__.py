"""Ground motions: intensity measures, response spectra and spectrum matching."""
