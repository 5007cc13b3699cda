"""Bought devices: what each model's messages mean. docs/devices.md is the manual.

A message is taken out of its `envelopes`, unpacked as its model says (`models`), and mapped to
measurements (`mapper`). `interpret` does those in turn.
"""
