"""Priced inventories, and offers from a desk or a server."""

from app.domain.pricing.offer import make_offer
from tests.support import documents
from tests.support.remote import ok

RANGE = {"min": 60, "max": 400}


def priced(definition, *names, **pricing):
    """The definition, with `pricing` on these products or rate classes, or else on all."""
    field = "rate_classes" if "rate_classes" in definition else "products"
    listed = [
        each | {"pricing": RANGE | pricing} if each["id"] in names or not names else each
        for each in definition[field]
    ]
    return definition | {field: listed}


def flight(seats=5, policy="dynamic", **pricing):
    """Y is listed at 100 and priced. Q is sold at 80."""
    return priced(documents.network(seats, {"Y": 100, "Q": 80}, policy), "Y", **pricing)


def items(desk, *requests, choice=None, **fields):
    sales = [desk.sale(request, **fields) for request in requests]
    return make_offer(sales, desk.position, desk.now, choice)


def asking(remote, *requests, **fields):
    bodies = [{"product": each} if isinstance(each, str) else each for each in requests]
    return remote.post("offers", {"requests": bodies}, **fields)


def offer(remote, *requests, **fields):
    return ok(asking(remote, *requests, **fields))


def shown(answer):
    """By item: its price, or None if it is hidden."""
    return [item["price"] if item["show"] else None for item in answer["items"]]
