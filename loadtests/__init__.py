"""Benchmarks and long fault runs. Start one with `python -m loadtests.NAME`."""
