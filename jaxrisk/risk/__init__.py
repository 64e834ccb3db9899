"""Loss over all earthquakes: PML, risk curves and annual loss."""
