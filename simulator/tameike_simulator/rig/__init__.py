"""The firmware's side of a simulated node. Like the firmware, it runs on MicroPython."""
