"""One module for each kind of sensor. Each takes its config and the hardware."""
