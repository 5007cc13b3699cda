"""Formulas and units. Nothing here knows of files, the site or the store."""
