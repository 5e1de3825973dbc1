"""Inventories, forecasts, requests, controls and the pure decision. No I/O happens here."""
