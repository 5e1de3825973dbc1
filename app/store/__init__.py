"""Tables, transactions and locking, on SQLite and PostgreSQL."""
