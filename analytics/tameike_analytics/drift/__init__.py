"""Drift: slow or subtle faults, found by five daily checks against the pond's own past."""
