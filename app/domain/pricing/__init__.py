"""Prices within the user's range, and the offers that show them."""
