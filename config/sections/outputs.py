"""Where readings and results go."""

from collections.abc import Callable
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from config.sections.base import ExistingFile, FilePath, Section
from config.values.quantities import WireSeconds
from config.values.secrets import read_secret


def checked_url(example: str, *schemes: str) -> Callable[[str], str]:
    def check(text: str) -> str:
        if "@" in text or "?" in text:
            raise ValueError(
                "keep passwords and parameters out of the URL; secrets come from the environment or a file"
            )
        parts = urlsplit(text)
        if parts.scheme not in schemes or not parts.hostname or parts.port == 0 or " " in text:
            raise ValueError(f'{text!r} is not a usable URL; write it as in "{example}"')
        return text.rstrip("/")

    return check


class Mqtt(Section):
    """The broker to which alarms and the status are published."""

    url: Annotated[str, AfterValidator(checked_url("mqtt://127.0.0.1:1883", "mqtt", "mqtts"))]
    username: str = ""
    password_env: str = ""
    password_file: FilePath | None = None
    ca_file: ExistingFile | None = None
    """The certificate of the private authority behind an mqtts URL."""
    heartbeat: WireSeconds = Field("5 s", validate_default=True)
    """Between one status message and the next."""
    timeout: WireSeconds = Field("5 s", validate_default=True)
    """A broker that takes longer to answer counts as gone."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.ca_file and not self.url.startswith("mqtts"):
            raise ValueError("ca_file is for TLS; let the url start with mqtts, or remove it")
        if self.password_env and self.password_file:
            raise ValueError("the password comes from both a variable and a file; keep one")
        if (self.password_env or self.password_file) and not self.username:
            raise ValueError("a password needs a username")
        return self

    def password(self) -> str:
        return read_secret("the broker's password", self.password_env, self.password_file)


_ONLY_V1 = {"database", "retention_policy", "username", "password_env", "password_file"}
_ONLY_V2 = {"bucket", "org", "token_env", "token_file"}


class InfluxDb(Section):
    """Give database for InfluxDB 1.x, or bucket for 2.x and 3."""

    url: Annotated[str, AfterValidator(checked_url("http://127.0.0.1:8086", "http", "https"))]
    timeout: WireSeconds = Field("10 s", validate_default=True)
    ca_file: ExistingFile | None = None
    """The certificate of the private authority behind an https URL."""
    database: str = ""
    retention_policy: str = ""
    username: str = ""
    password_env: str = ""
    """The environment variable that holds the password."""
    password_file: FilePath | None = None
    bucket: str = ""
    org: str = ""
    token_env: str = ""
    """The environment variable that holds the token."""
    token_file: FilePath | None = None

    @model_validator(mode="after")
    def _one_version(self) -> Self:
        if not self.database and not self.bucket:
            raise ValueError("add database (InfluxDB 1.x), or bucket, org and token_env (2.x and 3)")
        if self.ca_file and not self.url.startswith("https"):
            raise ValueError("ca_file is for TLS; let the url start with https, or remove it")
        old = self.model_fields_set & _ONLY_V1
        new = self.model_fields_set & _ONLY_V2
        if old and new:
            raise ValueError(f"{min(old)} is for InfluxDB 1.x and {min(new)} for 2.x and 3; keep one set of keys")
        if (self.password_env and self.password_file) or (self.token_env and self.token_file):
            raise ValueError("the secret comes from both a variable and a file; keep one")
        if bool(self.username) != bool(self.password_env or self.password_file):
            raise ValueError("username and password_env (or password_file) go together; give both or neither")
        return self

    def secret(self) -> str:
        """The password or token; empty where the file names none."""
        variable = self.password_env or self.token_env
        file = self.password_file or self.token_file
        return read_secret("InfluxDB's secret", variable, file)
