"""Drift: slow or subtle faults, found by three checks against the pond's own healthy past."""
