"""Where each day's rain, and the forecast of it, come from."""
