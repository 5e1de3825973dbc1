"""Reading the change feed, waiting for it, and auditing it."""
