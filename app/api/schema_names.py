"""Names the schemas of the OpenAPI document so that they read well in a generated client.

A generator makes up a name such as `RateWeekdaysType0Item` for whatever is written inline, and
repeats the type wherever it is used. So enumerations and maps become components here.
"""

import re
from typing import Any

from pydantic.alias_generators import to_pascal

Schema = dict[str, Any]

_COMPONENTS = "#/components/schemas/"
_PAGE = re.compile(r"Page_(\w+)_")
# Enumerations that several schemas share, each known by values that no other has.
_SHARED = {
    "BlockStatus": {"active", "released"},
    "BookingStatus": {"confirmed", "held"},
    "EditedDocument": {"definition", "forecast"},
    "ForecastSource": {"uploaded", "history"},
    "ListingFormat": {"json", "csv"},
    "Proration": {"displacement", "local-fares"},
    "Verdict": {"accept", "deny"},
    "Weekday": {"mon", "sun"},
}
_OF_THE_FIELD = ("title", "description", "default")


def name_schemas(document: Schema) -> None:
    components = document["components"]["schemas"]
    for owner, component in list(components.items()):
        for field, schema in component.get("properties", {}).items():
            _extract(schema, owner + to_pascal(field), components)
    for path in document["paths"].values():
        for operation in path.values():
            for parameter in operation.get("parameters", ()):
                name = to_pascal(f"{operation['operationId']}_{parameter['name']}")
                _extract(parameter["schema"], name, components)
    for name in filter(_PAGE.fullmatch, list(components)):
        components[_page_name(name)] = components.pop(name) | {"title": _page_name(name)}
    _refer_to_pages(document)


def _extract(schema: Schema, name: str, components: dict[str, Schema]) -> None:
    """Moves an enumeration or a map into the components, and leaves a reference in its place."""
    for alternative in schema.get("anyOf", ()):
        _extract(alternative, name, components)
    if isinstance(schema.get("items"), dict):
        _extract(schema["items"], name, components)
    if isinstance(schema.get("additionalProperties"), dict):
        _extract(schema["additionalProperties"], f"{name}Entry", components)
    if "enum" in schema:
        values = set(schema["enum"])
        name = next((shared for shared, marks in _SHARED.items() if marks <= values), name)
    elif schema.get("type") != "object":
        return
    moved = {key: value for key, value in schema.items() if key not in _OF_THE_FIELD}
    # Where the name means something else already, the schema stays inline.
    if components.setdefault(name, moved) == moved:
        for key in [*moved, "title"]:
            schema.pop(key, None)
        schema["$ref"] = _COMPONENTS + name


def _page_name(name: str) -> str:
    return _PAGE.sub(r"Page\1", name)


def _refer_to_pages(node: object) -> None:
    if isinstance(node, dict):
        if isinstance(node.get("$ref"), str):
            node["$ref"] = _page_name(node["$ref"])
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            _refer_to_pages(child)
