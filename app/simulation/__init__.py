"""Scenarios, seeded demand, hindsight and reports, on the service's own decision code."""
