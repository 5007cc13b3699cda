"""Fit rating curves to gaugings."""
