"""Firmware for a sensor node. It runs on MicroPython, and unchanged on CPython."""
