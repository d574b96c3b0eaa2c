"""Where the page is served, and to whom."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema, model_validator

from config.sections.base import ExistingFile, Section
from config.sections.outputs import checked_url
from config.values.addresses import Endpoint, parse_endpoint


def _listen(text: object) -> Endpoint:
    endpoint = parse_endpoint(text)
    if endpoint is None:
        raise ValueError(f'{text!r} is not a host and port; write it as in "127.0.0.1:8470"')
    return endpoint


def _host(text: str) -> str:
    if parse_endpoint(f"{text}:1") is None:
        raise ValueError(f'{text!r} is not a host name; write it as in "pc1.lab.org", without a port')
    return text.lower()


class Web(Section):
    """The page and its API."""

    listen: Annotated[Endpoint, PlainValidator(_listen), WithJsonSchema({"type": "string"})] = Field(
        "127.0.0.1:8470", validate_default=True
    )
    public: bool = False
    """Lets the page be read without a login from other machines."""
    url: Annotated[str, AfterValidator(checked_url("https://pc1.lab.org:8470", "http", "https"))] | None = None
    """The page's address as others reach it, for the links in messages."""
    hosts: list[Annotated[str, AfterValidator(_host)]] = Field([])
    """Further names by which it may be asked for."""
    certificate: ExistingFile | None = None
    """With key, turns TLS on."""
    key: ExistingFile | None = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if bool(self.certificate) != bool(self.key):
            raise ValueError("certificate and key go together; give both or neither")
        if self.url and urlsplit(self.url).path:
            raise ValueError("url must have no path; give the page a host name or a port of its own")
        return self
