"""Alerts: what they are, and what they say."""

from tameike.records.alerts.model import Alert, Finding

__all__ = ["Alert", "Finding"]
