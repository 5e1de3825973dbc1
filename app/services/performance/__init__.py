"""The revenue manager's figures: by date, for one night or departure, and of an override."""
