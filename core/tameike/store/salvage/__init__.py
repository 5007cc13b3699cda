"""Make a sound store out of a damaged one. Nothing here knows what the tables mean."""
