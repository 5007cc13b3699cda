"""Live alerts. They need nothing but the readings: no internet, no other service."""
