"""Adds the declared answers to the API's OpenAPI description. That is done when it is asked for, not at each start."""

import copy
from collections.abc import Mapping
from typing import Any

from daq.declared import Declared


def described_with(description: dict[str, Any], answers: Mapping[str, type[Declared]]) -> dict[str, Any]:
    """`answers` has the type that each path gives. One that this application lacks is passed over."""
    description = copy.deepcopy(description)
    schemas = description.setdefault("components", {}).setdefault("schemas", {})
    for path, answer in answers.items():
        if path in description["paths"]:
            schema = answer.json_schema("#/components/schemas/{model}")
            schemas |= schema.pop("$defs", {}) | {answer.__name__: schema}
            content = description["paths"][path]["get"]["responses"]["200"]["content"]["application/json"]
            content["schema"] = {"$ref": f"#/components/schemas/{answer.__name__}"}
    return description
