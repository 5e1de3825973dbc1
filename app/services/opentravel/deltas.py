"""The messages that bring a receiver up to date, with nothing that it has already."""

from collections.abc import Collection
from typing import Any

from app.opentravel.notifications import Topic, Values, availability_message, rates_message
from app.services.booking.pricing import Pricer
from app.services.opentravel.publishing import Publication
from app.services.runtime.state import InventoryState


def messages(
    state: InventoryState, pricer: Pricer, nights: Collection[str] | None, sent: dict[Any, Any]
) -> list[bytes]:
    """For the nights that may have changed, or without any, for all that are on sale.

    `sent` is what the receiver has, and is updated as if these were delivered.
    """
    publication = Publication(state, pricer)
    on_sale, sender = publication.on_sale(), publication.sender
    if sent.get("sender") != sender:
        # Under other codes, the receiver has nothing.
        sent.clear()
        sent["sender"], nights = sender, None
    if nights is not None:
        inventory, controls = publication.position.inventory, publication.position.controls
        named = set(nights).intersection(on_sale)
        # Where guests choose, one room type's sale moves the others' offers for that night.
        days = set(map(inventory.date_of, named)) if controls and controls.offers else set()
        on_sale = [night for night in on_sale if night in named or inventory.date_of(night) in days]
    documents = []
    kept: dict[Any, Any] = {"sender": sender}
    for values, write in (
        (publication.availability(on_sale), availability_message),
        (publication.rates(on_sale), rates_message),
    ):
        if changed := _changed(values, sent):
            documents.append(write(sender, changed))
        kept |= values
    if nights is None:
        # This forgets the nights that have passed.
        sent.clear()
    sent.update(kept)
    return documents


def _changed(values: Values, sent: dict[Any, Any]) -> Values:
    changed = {cell for cell, value in values.items() if sent.get(cell) != value}
    # A receiver may apply a room type's status to all its classes, so theirs follow it.
    return {
        cell: value
        for cell, value in values.items()
        if cell in changed
        or (cell.topic is Topic.STATUS and cell._replace(rate_class=None) in changed)
    }
