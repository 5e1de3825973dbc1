"""Nothing that the OpenAPI document of commit e6c28a5 offers may go."""

import json
import re

from tests.compatibility.test_stored_data import recorded

# Defaults are left out where a generated client would choke on them, or send them in a PATCH.
MAY_DIFFER = {"description", "summary", "title", "examples", "example", "default"}
CHOICES = {"enum", "anyOf", "oneOf", "tags", "security"}
# A forecast may have `choices` in their place. One that has none still needs them.
MADE_OPTIONAL = {
    "components/schemas/NetworkForecast/required: demand",
    "components/schemas/HotelForecast/required: segments",
}


def losses(old, new, path):
    """Where the new document offers less than the old one."""
    if isinstance(old, dict) and isinstance(new, dict):
        names_fields = path.endswith("/properties")
        for key, value in old.items():
            if names_fields or key not in MAY_DIFFER:
                yield from losses(value, new.get(key), f"{path}/{key}")
    elif path.endswith("/parameters"):
        yield from losses(*({p["name"]: p for p in each or ()} for each in (old, new)), f"{path}/")
    elif path.rpartition("/")[2] in CHOICES:
        for choice in old:
            if all(list(losses(choice, other, f"{path}/")) for other in new or ()):
                yield f"{path}: {choice}"
    elif path.endswith("/required") and isinstance(old, list):
        yield from (f"{path}: {name}" for name in set(old) - set(new or ()))
    elif old != new:
        yield path


def documents(server):
    """The old and the new, without the differences that are only in how a schema is written."""
    # A generated Python client has always had the name without the underscores.
    old = json.loads(re.sub(rb"Page_([A-Za-z]+)_", rb"Page\1", recorded("openapi.json")))
    new = server.admin.get("/openapi.json").json()
    schemas = new["components"]["schemas"]

    def inlined(node):
        if isinstance(node, list):
            return list(map(inlined, node))
        if not isinstance(node, dict):
            return node
        named = schemas[node["$ref"].rpartition("/")[2]] if "$ref" in node else None
        if named and "properties" not in named:
            node = named | {key: value for key, value in node.items() if key != "$ref"}
        return {key: inlined(value) for key, value in node.items()}

    return old, inlined(new)


def test_every_operation_parameter_and_field_is_still_there(sqlite_server):
    old, new = documents(sqlite_server)
    assert list(losses(old["paths"], new["paths"], "paths")) == []
    assert set(losses(old["components"], new["components"], "components")) <= MADE_OPTIONAL
    del new["components"]["schemas"]["Booking"]["properties"]["revenue"]
    assert list(losses(old["components"], new["components"], ""))


def test_no_request_needs_more_than_it_did(sqlite_server):
    old, new = documents(sqlite_server)
    for name, schema in old["components"]["schemas"].items():
        # What users send refuses unknown fields, and answers do not.
        if schema.get("additionalProperties") is False:
            required = new["components"]["schemas"][name].get("required", ())
            assert set(required) <= set(schema.get("required", ())), name
