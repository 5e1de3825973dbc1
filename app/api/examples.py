"""The examples in OpenAPI. Those with one name work together."""

from typing import Any

_CLOSES = "2030-03-01T10:00:00Z"

DEFINITIONS: dict[str, Any] = {
    "network": {
        "kind": "network",
        "currency": "USD",
        "resources": [{"id": "AMS-JFK", "capacity": 150, "closes_at": _CLOSES}],
        "products": [
            {"id": "AMS-JFK/Y", "resources": ["AMS-JFK"], "fare": 400},
            {"id": "AMS-JFK/Q", "resources": ["AMS-JFK"], "fare": 150},
        ],
    },
    "hotel": {
        "kind": "hotel",
        "currency": "EUR",
        "timezone": "Europe/Amsterdam",
        "simulated_time": "2030-02-01T00:00:00Z",
        "room_types": [{"id": "STD", "rooms": 150}],
        "rate_classes": [{"id": "rack", "nightly_rate": 250}],
        "max_stay_nights": 7,
        "booking_window_days": 91,
    },
    "cargo": {
        "kind": "cargo",
        "currency": "EUR",
        "flights": [{"id": "KL1", "closes_at": _CLOSES, "weight_kg": 10000, "volume_m3": 75}],
    },
}
FORECASTS: dict[str, Any] = {
    "network": {
        "periods": ["2030-01-01T00:00:00Z", "2030-02-15T00:00:00Z", _CLOSES],
        "demand": [
            {"product": "AMS-JFK/Y", "requests": [12.5, 30], "std": 9.1},
            {"product": "AMS-JFK/Q", "requests": [140, 20]},
        ],
    },
    "hotel": {
        "lead_days": [91, 14, 0],
        "segments": [
            {
                "room_type": "STD",
                "rate_class": "rack",
                "weekday": "fri",
                "requests": [60, 80],
                "stay_nights": [0.7, 0.2, 0.1],
            }
        ],
    },
    "cargo": {
        "periods": ["2030-02-15T10:00:00Z", _CLOSES],
        "routes": [
            {
                "flights": ["KL1"],
                "requests": [22.5],
                "weight_kg": {"mean": 793.474, "std": 942.37},
                "revenue_per_kg": {"mean": 2.55885, "std": 1.39501},
                "volume_m3_per_kg": {"mean": 0.00581, "std": 0.00338},
            }
        ],
    },
}
REQUESTS: dict[str, Any] = {
    "network": {"product": "AMS-JFK/Y", "quantity": 2, "reference": "PNR X7K2QA"},
    "hotel": {"room_type": "STD", "rate_class": "rack", "arrival": "2030-03-01", "nights": 3},
    "cargo": {"flights": ["KL1"], "weight_kg": 800, "volume_m3": 4.2, "revenue": 2100},
}
QUOTES = REQUESTS
BATCHES = {
    kind: {"requests": [request | {"idempotency_key": "order-1041"}]}
    for kind, request in REQUESTS.items()
}
AMENDMENTS = {"network": {"quantity": 1}, "hotel": {"nights": 2}, "cargo": {"weight_kg": 785.5}}
OVERRIDES = {
    "network": {"type": "close", "classes": ["Q"], "resources": ["AMS-JFK"]},
    "hotel": {"type": "min_stay", "nights": 2, "weekdays": ["fri", "sat"]},
    "cargo": {"type": "allotment", "flights": ["KL1"], "weight_kg": 2000, "volume_m3": 15},
}
CLOSE_OUTS = {"network": {"resources": ["AMS-JFK"]}, "hotel": {"resources": ["STD/2030-03-01"]}}
