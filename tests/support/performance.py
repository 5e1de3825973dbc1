"""Reads the revenue manager's figures. Days are those of January 2030."""

import secrets

from tests.support.remote import Remote, ok


def on(server, *documents):
    return Remote.create(server, f"t-{secrets.token_hex(6)}", *documents)


def at(day, hour=12):
    return f"2030-01-{day:02}T{hour:02}:00:00Z"


def report(remote, first=10, last=None, **query):
    dates = {"from": f"2030-01-{first:02}", "to": f"2030-01-{last or first:02}"}
    return remote.get_admin("performance", **dates | query)


def column(remote, path, first=10, last=None, **query):
    """A figure of each row, such as `on_the_books.sold`."""
    group, _, name = path.partition(".")
    rows = report(remote, first, last, **query)["items"]
    return [row[group] and row[group][name] if name else row[group] for row in rows]


def preview(remote, **terms):
    return ok(remote.http.post(f"{remote.admin}/overrides/preview", json=terms))
