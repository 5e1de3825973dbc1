"""`keys create`, `keys list` and `keys revoke`."""

import json
from typing import Annotated, Literal

import typer

from app.cli.operating import open_database
from app.cli.terminal import errors, output, print_table
from app.domain.fields import to_time
from app.settings import Settings

app = typer.Typer(help="Create, list and revoke API keys.", no_args_is_help=True)


@app.command()
def create(
    role: Annotated[
        Literal["admin", "booking", "viewer"],
        typer.Option(help="An admin manages, a booking key sells, and a viewer only reads."),
    ] = "booking",
    name: Annotated[str | None, typer.Option(help="Shown in the log and on overrides.")] = None,
    inventory: Annotated[
        list[str] | None, typer.Option(help="Limit the key to this inventory. May be repeated.")
    ] = None,
) -> None:
    """Print a new key. It cannot be shown again."""
    from app.services.runtime.keys import create_key

    key_id, key = create_key(open_database(Settings()), role, name, inventory or ())
    errors.print(f"Created a key with the role {role} and the id {key_id}:")
    print(key)


@app.command("list")
def list_() -> None:
    """List the stored keys. Those set in the environment are not stored."""
    from app.services.runtime.keys import list_keys

    rows = [
        [
            row.id,
            row.name,
            row.role,
            ", ".join(json.loads(row.inventories)) if row.inventories else "all",
            f"{to_time(row.created_at):%Y-%m-%d}",
            "revoked" if row.revoked_at else "active",
        ]
        for row in list_keys(open_database(Settings()))
    ]
    print_table("Keys", ["Id", "Name", "Role", "Inventories", "Created", "Status"], rows)


@app.command()
def revoke(key_id: Annotated[str, typer.Argument(help="From `keys list`.")]) -> None:
    """Revoke a key. Every process refuses it within a second."""
    from app.services.runtime.keys import revoke_key

    revoke_key(open_database(Settings()), key_id)
    output.print("Revoked.")
