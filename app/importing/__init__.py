"""Reads the files that users have, as they really save them."""
