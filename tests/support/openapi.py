import json

import jsonschema

from tests.support.processes import fetch


def assert_described(service):
    """Its status is as its OpenAPI description says, and has no key beyond that."""
    description = json.loads(fetch(f"{service.url}openapi.json")[1])
    for schema in description["components"]["schemas"].values():
        if "properties" in schema:
            schema["additionalProperties"] = False
    answer = description["paths"]["/api/status"]["get"]["responses"]["200"]["content"]["application/json"]["schema"]
    assert "$ref" in answer
    jsonschema.validate(service.status(), answer | {"components": description["components"]})
