"""The JSON Schema of the spec language, drawn from `shape`.

An editor types each scalar by YAML's own rules, where the loader reads text. So wherever a shape
says text, the schema takes any scalar.
"""

import json
import types
import typing
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic.fields import FieldInfo

from tapewire._core.scalars import SCALARS

from .schema_help import HELP
from .shape import Scalars, Section, Shape, SpecShape

Schema = dict[str, Any]
_SCALAR = {"type": ["string", "number", "boolean", "null"]}
_EXAMPLE_N = {None: "", "size": "(8)", "digits": "(18)"}


def schema_text() -> str:
    return json.dumps(spec_schema(), indent=2, ensure_ascii=False) + "\n"


def spec_schema() -> Schema:
    definitions: dict[str, Schema] = {}
    top = _mapping(SpecShape, definitions)
    # A spec that extends another may leave out whatever its parent states.
    alone: Schema = {"required": top.pop("required"), "properties": {}}
    for key, field in SpecShape.model_fields.items():
        inner = [one for one in typing.get_args(field.annotation) if _is_shape(one)]
        if inner and not inner[0].shorthand and "required" in definitions[_name(inner[0])]:
            required = {"required": definitions[_name(inner[0])]["required"]}
            each = key in typing.get_args(Section)
            alone["properties"][key] = {"additionalProperties": required} if each else required
    for key in alone["properties"]:
        for shape in filter(_is_shape, typing.get_args(SpecShape.model_fields[key].annotation)):
            definitions[_name(shape)].pop("required", None)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "tapewire spec",
        "description": "A protocol's description. `tapewire check` applies the remaining rules.",
        **top,
        "required": ["protocol"],
        "if": {"not": {"required": ["extends"]}},
        "then": alone,
        "definitions": dict(sorted(definitions.items())),
    }


def _is_shape(annotation: object) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Shape)


def _name(shape: type[Shape]) -> str:
    return shape.__name__.removesuffix("Shape")


def _mapping(shape: type[Shape], definitions: dict[str, Schema]) -> Schema:
    properties = {}
    for key, field in shape.model_fields.items():
        owners = [f"{_name(base)}.{key}" for base in shape.__mro__ if _is_shape(base)]
        text = next((HELP[name] for name in [*owners, key] if name in HELP), "")
        value = _value(field.annotation, field.metadata, definitions)
        # In this draft, whatever stands beside a $ref is ignored.
        properties[key] = {
            "description": text,
            **({"allOf": [value]} if "$ref" in value else value),
        }
        if key == "type":
            properties[key]["examples"] = [one.name + _EXAMPLE_N[one.takes] for one in SCALARS]
    schema: Schema = {"type": "object", "properties": properties, "additionalProperties": False}
    if required := [key for key, field in shape.model_fields.items() if field.is_required()]:
        schema["required"] = required
    if shape.shorthand:
        schema["type"] = ["object", *properties[shape.shorthand]["type"]]
    return schema


def _value(annotation: Any, limits: Sequence[Any], definitions: dict[str, Schema]) -> Schema:
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if annotation is Scalars:
        return {"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR, "minItems": 1}]}
    if origin is Annotated:
        return _value(inner[0], [*limits, *inner[1:]], definitions)
    if origin in (types.UnionType, typing.Union):
        return _value(inner[0], limits, definitions)
    if origin is Literal:
        return {"enum": list(inner)}
    if origin is list:
        return {"type": "array", "items": _value(inner[0], (), definitions)}
    if origin is dict:
        each = _value(inner[1], (), definitions)
        if keys := typing.get_args(inner[0]):
            named = {
                key: {"description": HELP.get(f"[{key}]", HELP.get(key, "")), **each}
                for key in keys
            }
            return {"type": "object", "properties": named, "additionalProperties": False}
        return {"type": "object", "additionalProperties": each}
    if _is_shape(annotation):
        name = _name(annotation)
        if name not in definitions:
            definitions[name] = {}  # a field holds fields
            definitions[name] = _mapping(annotation, definitions)
        return {"$ref": f"#/definitions/{name}"}
    if annotation is int:
        return _integer(limits)
    return {"type": "boolean"} if annotation is bool else dict(_SCALAR)


def _integer(limits: Sequence[Any]) -> Schema:
    schema: Schema = {"type": ["integer", "string"], "pattern": "^([-+]?[0-9]+|0[xX][0-9a-fA-F]+)$"}
    for limit in limits:
        for bound in limit.metadata if isinstance(limit, FieldInfo) else [limit]:
            for attribute, keyword in (("ge", "minimum"), ("le", "maximum")):
                if hasattr(bound, attribute):
                    schema[keyword] = getattr(bound, attribute)
    return schema
