"""How an inventory is doing: what is on the books, what was, and what is expected."""
