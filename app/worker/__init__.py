"""The background worker: schedules, claims and supervises solves."""
