"""The analyst's console: static pages that call the API with an admin key."""
