"""Alerts: what they are, and what they say."""

from tameike.alerts.model import Alert, Finding

__all__ = ["Alert", "Finding"]
