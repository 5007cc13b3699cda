"""Calculators for a hydropower plant of any size."""
