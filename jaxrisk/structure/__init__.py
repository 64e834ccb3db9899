"""The shear building, its time histories and the demand model fitted to them."""
