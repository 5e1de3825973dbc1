"""The use cases: define, quote, book, amend, cancel, re-optimise."""
