"""Webhooks, which push the change feed to a receiver."""

import asyncio

from fastapi import APIRouter, Depends, Response

from app.api.access import Admin, TheService, admin_key
from app.api.conditions import Keyed
from app.api.inputs import SmallBody
from app.api.openapi import body_of, responses
from app.api.outputs import json_response
from app.api.schemas.common import Page
from app.api.schemas.webhooks import NewWebhook, Webhook
from app.domain.parsing import parse
from app.services.webhooks import managing

router = APIRouter(
    prefix="/v1/admin/inventories/{inventory_id}/webhooks",
    tags=["Changes"],
    dependencies=[Depends(admin_key)],
)


@router.post(
    "",
    status_code=201,
    openapi_extra=body_of(managing.WebhookTerms),
    responses=responses({201: NewWebhook}),
)
async def create_webhook(
    inventory_id: str, service: TheService, caller: Admin, body: SmallBody, keyed: Keyed
) -> Response:
    """Each later change is sent to the URL: signed, in order, and at least once."""
    terms = parse(managing.WebhookTerms, body)
    await managing.check_address(terms, service.webhook_networks)
    created = await asyncio.to_thread(
        managing.create_webhook, service.database, inventory_id, terms, caller.name, keyed(body)
    )
    return json_response(created, 201)


@router.get("", responses=responses({200: Page[Webhook]}))
def list_webhooks(inventory_id: str, service: TheService) -> Response:
    """With how far each is behind, and why."""
    found = managing.list_webhooks(service.database, inventory_id)
    return json_response({"items": found, "next": None})


@router.delete("/{webhook_id}", responses=responses({200: Webhook}))
def delete_webhook(
    inventory_id: str, webhook_id: str, service: TheService, keyed: Keyed
) -> Response:
    """What it has not delivered yet is dropped."""
    return json_response(
        managing.delete_webhook(service.database, inventory_id, webhook_id, keyed(b""))
    )
