"""Forecast and sales in, controls out. `registry.optimize` is the way in."""
