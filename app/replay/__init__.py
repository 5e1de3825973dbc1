"""Drives a running service over HTTP with the demand of a scenario."""
