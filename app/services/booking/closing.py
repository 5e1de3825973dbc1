"""Closes out a departure or a night: no-shows, the final split of rows, and whom to deny."""

import time
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from app.domain.booking.booking import CONFIRM, NO_SHOW, TURN_UP, Action, Booking, Move
from app.domain.booking.sale import Sale
from app.domain.changes import reach
from app.domain.errors import Conflict, InvalidInput
from app.domain.fields import MAX_MONEY, Flag, Model, Name, Time, to_time
from app.domain.groups.block import close_nights
from app.domain.groups.pickup import picked_up
from app.domain.groups.rooms import beyond, within
from app.domain.inventory.override_terms import OverrideTerms
from app.domain.inventory.position import Position
from app.domain.money import exact
from app.services.booking.answers import in_user_units
from app.services.booking.reseating import (
    Reseating,
    fit_without_denials,
    moves_document,
    reseat,
    within_reach,
)
from app.services.booking.unit_of_work import UnitOfWork, save_all
from app.services.inventory.repeats import NO_KEY, Once
from app.services.runtime.cache import InventoryCache
from app.services.runtime.pacing import pacer
from app.store import bookings, claims, inventories, overrides
from app.store.engine.database import Connection, Database


class CloseOut(Model):
    resources: Annotated[list[Name], Field(min_length=1, max_length=200)]
    """One cabin of a convertible flight brings in the other."""
    no_shows: Annotated[list[Name], Field(max_length=100_000)] = []
    """The ids of the bookings that did not turn up. They keep their revenue."""
    turned_up: Annotated[list[Name], Field(max_length=100_000)] = []
    """The ids of earlier no-shows that came after all."""
    deny: Flag = False
    """Also marks the bookings to deny as `denied`, which releases what they hold."""
    dry_run: Flag = False
    at: Time | None = None


@pacer.long_work()
def close_out(
    database: Database,
    cache: InventoryCache,
    inventory_id: str,
    call: CloseOut,
    by: str,
    once: Once = NO_KEY,
) -> dict[str, Any]:
    cache.current(inventory_id)
    with claims.exclusive(database, inventory_id) as (connection, header):
        once.check(connection, inventory_id)
        work = UnitOfWork(cache.locked(connection, header, time.monotonic()), connection)
        now, position = work.move_clock(call.at)
        resources = _with_both_cabins(call.resources, position)
        work.bookings = work.take(_bookings_on(connection, header.id, resources).values())
        # No-shows that were recorded earlier may be listed again, whatever they were booked on.
        listed = bookings.find(connection, header.id, set(call.no_shows) - work.bookings.keys())
        work.bookings |= {i: each for i, each in listed.items() if each.status is NO_SHOW.target}
        pacer.free_last(work.bookings.values())
        absent = _to_move(call.no_shows, NO_SHOW, work, "/no_shows", "confirmed booking")
        late = _to_move(call.turned_up, TURN_UP, work, "/turned_up", "earlier no-show")
        _require_apart(call)
        for event in close_nights(work.bookings.values(), resources, now):
            work.record(event, by)
        for booking in absent:
            work.record(booking.no_show(now)._replace(action=Action.CLOSE), by)
        for booking in late:
            _require_other_legs(booking, resources, work, position)
            work.record(booking.turn_up(now), by)
        present = [booking for booking in work.bookings.values() if booking.is_live]
        moved, denied, rows = _cheapest_denials(connection, work, present, resources, position, now)
        showing = [moved.get(b.id, b.sale) for b in work.bookings.values() if b.is_live]
        if call.deny or fit_without_denials(moved, work.bookings, position):
            for booking_id, sale in moved.items():
                work.record(work.booking(booking_id).upgrade(sale, now), by)
        # What was flown or stayed before the first of these resources stays sold.
        until = min(now, min(map(position.inventory.closes_at, resources)) - 1)
        for booking in denied if call.deny else ():
            work.record(booking.deny(now, position.inventory.used_by(booking.sale, until)), by)
        document = _document(resources, showing, denied, rows, position, len(set(call.no_shows)))
        document |= moves_document(moved, work.bookings, position.inventory)
        pacer.free_last([*work.changed_bookings.values(), *work.log])
        if not call.dry_run:
            save_all(connection, [work])
            _stop_sales(connection, work.header, position, resources, now, by)
            once.remember(connection, inventory_id, document)
    cache.refresh(inventory_id)
    return document


def _with_both_cabins(named: list[str], position: Position) -> list[str]:
    inventory = position.inventory
    resources: list[str] = []
    for index, resource in enumerate(named):
        if not inventory.has_resource(resource):
            raise InvalidInput(f"/resources/{index}", f"Unknown resource {resource!r}")
        group = inventory.row_groups.get(resource)
        resources += group.seats_per_row if group else [resource]
    return list(dict.fromkeys(resources))


def _bookings_on(
    connection: Connection, inventory_id: str, resources: list[str]
) -> dict[str, Booking]:
    """In any state, the oldest first."""
    found = bookings.naming(connection, inventory_id, resources)
    return {
        each.id: each
        for each in found
        if each.is_block or not each.sale.usage.keys().isdisjoint(resources)
    }


def _to_move(
    ids: list[str], move: Move, work: UnitOfWork, pointer: str, noun: str
) -> list[Booking]:
    """Those that have not made the move yet, so that the call can be repeated."""
    for index, booking_id in enumerate(ids):
        booking = work.bookings.get(booking_id)
        if booking is None or not (booking.can(move) or booking.status is move.target):
            raise InvalidInput(f"{pointer}/{index}", f"No {noun} on these resources has this id")
    return [booking for booking in map(work.booking, dict.fromkeys(ids)) if booking.can(move)]


def _require_apart(call: CloseOut) -> None:
    absent = set(call.no_shows)
    for index, booking_id in enumerate(call.turned_up):
        if booking_id in absent:
            raise InvalidInput(f"/turned_up/{index}", "This booking is also among the no-shows")


def _require_other_legs(
    booking: Booking, resources: list[str], work: UnitOfWork, position: Position
) -> None:
    sale = booking.sale
    elsewhere = {r: units for r, units in sale.usage.items() if r not in resources}
    if sale.block and (block := work.block(sale.block.id)).takes_capacity:
        # The rooms of a no-show went back to its block, where they count as sold.
        elsewhere = beyond(elsewhere, within(picked_up(sale), block.sale.usage))
    if not (all(map(position.inventory.has_resource, elsewhere)) and position.fits(elsewhere)):
        raise Conflict(f"The other legs or nights of {booking.id} have no room left")


def _cheapest_denials(
    connection: Connection,
    work: UnitOfWork,
    present: list[Booking],
    resources: list[str],
    position: Position,
    now: float,
) -> Reseating:
    from app.optimize.cabins.boarding import at_stake, board

    inventory, sales = position.inventory, [booking.sale for booking in present]
    last_resort = min(sum(s.denied_penalty * s.quantity + 1 for s in sales), MAX_MONEY)
    for index, sale in enumerate(sales):
        if present[index].can(CONFIRM):
            sales[index] = replace(sale, denied_penalty=0.0)
        elif all(inventory.is_under_way(sale, resource) for resource in resources):
            sales[index] = replace(sale, denied_penalty=last_resort)
    boarded = board(sales, resources, position)
    groups = (inventory.row_groups[r] for r in resources if r in inventory.row_groups)
    rows = {cabin: n for group in groups for cabin, n in position.split(group).items()}
    denied = [b for b, seated in zip(present, boarded.taken, strict=True) if not seated]
    if not (denied and inventory.upgrades.targets):
        return Reseating({}, denied, rows | boarded.rows)
    nearby = _bookings_on(connection, work.header.id, within_reach(resources, inventory))
    others = work.take(b for b in nearby.values() if b.id not in work.bookings)
    live = [booking for booking in others.values() if booking.is_live]
    found = reseat(present, list(map(at_stake, sales)), live, resources, position, now)
    return found._replace(rows=rows | found.rows)


def _stop_sales(
    connection: Connection,
    header: inventories.Header,
    position: Position,
    resources: list[str],
    now: float,
    by: str,
) -> None:
    closes_at = max(map(position.inventory.closes_at, resources))
    if now < closes_at and not (
        position.overrides and all(map(position.overrides.closes, resources))
    ):
        terms = OverrideTerms(
            type="close", resources=resources, expires_at=to_time(closes_at), note="Closed out"
        )
        overrides.add(connection, header, terms, by, reach.of_override(terms, position, now))


def _document(
    resources: list[str],
    showing: list[Sale],
    denied: list[Booking],
    rows: dict[str, int],
    position: Position,
    no_shows: int,
) -> dict[str, Any]:
    groups, scale = position.inventory.row_groups, position.inventory.unit_scale
    refused = [booking.sale for booking in denied]
    penalties = [exact(each.denied_penalty) * each.sale.quantity for each in denied]
    return {
        "resources": [
            {
                "id": r,
                "capacity": in_user_units(
                    groups[r].seats(r, rows[r]) if r in groups else position.capacity(r), scale
                ),
                "showed": in_user_units(sum(sale.usage.get(r, 0) for sale in showing), scale),
                "denied": in_user_units(sum(sale.usage.get(r, 0) for sale in refused), scale),
            }
            for r in resources
        ],
        "assigned_rows": rows,
        "no_shows": no_shows,
        "deny": [
            {
                "booking_id": b.id,
                "reference": b.reference,
                "quantity": s.quantity,
                "penalty": float(p),
            }
            for b, s, p in zip(denied, refused, penalties, strict=True)
        ],
        "denied_cost": float(sum(penalties)),
    }
