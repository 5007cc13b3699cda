"""Simulated weather, ponds and bus devices, for the demo, the tests and the benchmarks."""
