"""The station file's JSON schema, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from config.profiles import shipped
from config.station import Station


class _TomlSchemaGenerator(GenerateJsonSchema):
    """Makes a schema for TOML, which has no null: an optional key is left out."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return {key: value for key, value in super().default_schema(schema).items() if value is not None}

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def station_schema() -> dict[str, Any]:
    schema = {
        "$schema": _TomlSchemaGenerator.schema_dialect,
        **Station.model_json_schema(schema_generator=_TomlSchemaGenerator),
    }
    # What a profile leaves for the station file to say cannot be known here; `runout check` judges that.
    profile = {"type": "string", "examples": shipped()}
    with_a_profile = {"type": "object", "required": ["link", "profile"], "properties": {"profile": profile}}
    schema["properties"]["devices"]["additionalProperties"]["anyOf"].append(with_a_profile)
    return schema
