"""The examples in OpenAPI, by kind. Those of one kind work together."""

from typing import Any

from app.domain.inventory.kinds import KINDS


def _of(document: str) -> dict[str, Any]:
    return {name: k.examples[document] for name, k in KINDS.items() if document in k.examples}


DEFINITIONS = _of("definition")
FORECASTS = _of("forecast")
REQUESTS = QUOTES = _of("request")
AMENDMENTS = _of("amendment")
OVERRIDES = _of("override")
CLOSE_OUTS = _of("close_out")
OFFERS = {kind: {"requests": [request]} for kind, request in REQUESTS.items() if kind != "cargo"}
BATCHES = {
    kind: {"requests": [request | {"idempotency_key": "order-1041"}]}
    for kind, request in REQUESTS.items()
}
