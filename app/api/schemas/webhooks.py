"""Webhooks."""

import datetime as dt

from app.api.schemas.common import Shape
from app.domain.changes.change import ChangeType
from app.services.webhooks.managing import WebhookFormat


class Webhook(Shape):
    id: str
    url: str
    """Its credentials and its query are masked."""
    types: list[ChangeType]
    format: WebhookFormat
    created_at: dt.datetime
    created_by: str
    lag: int
    """The changes in the feed, of any type, that it has not got past."""
    lag_seconds: float
    """The age of the oldest of them."""
    delivered_at: dt.datetime | None
    """When the receiver last took a delivery."""
    failures: int
    """The attempts that have failed since."""
    last_error: str | None
    next_attempt_at: dt.datetime | None
    """Only after a failure."""


class NewWebhook(Webhook):
    secret: str
    """For checking signatures. No other call shows it."""
