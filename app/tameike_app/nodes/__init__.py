"""Setting a node up from a laptop: its settings, USB, updates and calibration."""
