"""The HTTP API: thin ways in to the services."""
