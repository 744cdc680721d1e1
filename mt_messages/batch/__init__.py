"""Validates or converts whole files, for `cdl validate` and `cdl convert`."""
