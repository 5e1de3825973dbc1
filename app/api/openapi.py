"""Describes bodies that the routes parse themselves, because their model depends on the kind."""

import json
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from app.api import problems
from app.api.schema_names import name_schemas
from app.api.schemas.common import Problem

Models = type[BaseModel] | tuple[type[BaseModel], ...]
Responses = dict[int | str, dict[str, Any]]

_REFERENCE = "#/components/schemas/{model}"
_PARTIAL = "Changes"
_described: dict[type[BaseModel], None] = {}
_partial: set[str] = set()


def body_of(
    *models: type[BaseModel],
    examples: Mapping[str, object] | None = None,
    required: bool = True,
    partial: bool = False,
) -> dict[str, Any]:
    """With `partial`, every field is optional."""
    if partial:
        _partial.update(map(_name, models))
    content = {"schema": _schema(models, _PARTIAL if partial else "")}
    if examples:
        content["examples"] = {name: {"value": value} for name, value in examples.items()}
    return {"requestBody": {"required": required, "content": {"application/json": content}}}


def responses(successes: Mapping[int, Models], *more_problems: int, csv: bool = False) -> Responses:
    described: Responses = {
        status: {
            "description": HTTPStatus(status).phrase,
            "content": {"application/json": {"schema": _schema(models)}}
            | ({"text/csv": {}} if csv else {}),
        }
        for status, models in successes.items()
    }
    return described | problem_responses(401, 403, 404, 413, 422, 503, *more_problems)


def problem_responses(*statuses: int) -> Responses:
    content = {problems.MEDIA_TYPE: {"schema": _schema(Problem)}}
    return {s: {"description": HTTPStatus(s).phrase, "content": content} for s in sorted(statuses)}


def specification(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema is None:
        found = get_openapi(
            title=app.title, version=app.version, description=app.description, routes=app.routes
        )
        pairs: Any = [(model, "validation") for model in _described]
        components = models_json_schema(pairs, ref_template=_REFERENCE)[1]["$defs"]
        for component in components.values():
            for field in component.get("properties", {}).values():
                _put_default_in_words(field)
        for name in sorted(_partial):
            components[name + _PARTIAL] = _as_changes(components[name], name + _PARTIAL)
        for path in found["paths"].values():
            for operation in path.values():
                if "requestBody" in operation:
                    operation["responses"]["415"] = problem_responses(415)[415]
        found["components"].setdefault("schemas", {}).update(components)
        name_schemas(found)
        app.openapi_schema = found
    return app.openapi_schema


def _put_default_in_words(field: dict[str, Any]) -> None:
    """Client generators cannot express a default that is an object, and drop the operation."""
    if isinstance(field.get("default"), dict):
        default = {name: value for name, value in field.pop("default").items() if value is not None}
        sentence = f"By default `{json.dumps(default)}`."
        field["description"] = f"{field.get('description', '')} {sentence}".lstrip()


def _as_changes(component: dict[str, Any], title: str) -> dict[str, Any]:
    """Without defaults, which a generated client would send as changes."""
    fields = {
        name: {key: value for key, value in field.items() if key != "default"}
        for name, field in component["properties"].items()
    }
    return component | {"properties": fields, "required": [], "title": title}


def _schema(models: Models, suffix: str = "") -> dict[str, Any]:
    listed = models if isinstance(models, tuple) else (models,)
    _described.update(dict.fromkeys(listed))
    references = [{"$ref": _REFERENCE.format(model=_name(model) + suffix)} for model in listed]
    return references[0] if len(references) == 1 else {"anyOf": references}


def _name(model: type[BaseModel]) -> str:
    return GenerateJsonSchema().normalize_name(model.__name__)
