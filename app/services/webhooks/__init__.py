"""Webhooks: who gets the change feed pushed, and how it is sent."""
