"""One write to InfluxDB, by the route of its version. Neither retries nor queues: the reading log is the queue."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol
from urllib.parse import urlencode

import urllib3

from config.sections.outputs import InfluxDb


@dataclass(frozen=True)
class InfluxAnswer:
    """The server's reply to a write."""

    status: int
    text: str = ""
    retry_after: float = 0.0

    @classmethod
    def of(cls, status: int, body: bytes | str | None, headers: Mapping[str, str] | None) -> "InfluxAnswer":
        text = body.decode(errors="replace") if isinstance(body, bytes) else body or ""
        try:
            fields = json.loads(text)
            text = str(fields.get("message") or fields["error"])
        except (ValueError, KeyError, AttributeError):
            pass
        wait = (headers or {}).get("Retry-After", "")
        return cls(status, " ".join(text.split())[:300], float(wait) if wait.isdecimal() else 0.0)


class Sender(Protocol):
    """One route by which InfluxDB takes lines."""

    def send(self, lines: bytes) -> InfluxAnswer:
        """Raises urllib3's HTTPError where no answer comes."""

    def close(self) -> None: ...


def _authority(settings: InfluxDb) -> str | None:
    return str(settings.ca_file) if settings.ca_file else None


class VersionOne:
    """The route of InfluxDB 1."""

    def __init__(self, settings: InfluxDb) -> None:
        query = {"db": settings.database} | ({"rp": settings.retention_policy} if settings.retention_policy else {})
        self._url = f"{settings.url}/write?{urlencode(query)}"
        login = f"{settings.username}:{settings.secret()}" if settings.username else None
        headers = urllib3.make_headers(basic_auth=login, basic_auth_encoding="utf-8")
        self._pool = urllib3.PoolManager(
            headers=headers, retries=False, timeout=settings.timeout, ca_certs=_authority(settings)
        )

    def send(self, lines: bytes) -> InfluxAnswer:
        response = self._pool.request("POST", self._url, body=lines)
        return InfluxAnswer.of(response.status, response.data, response.headers)

    def close(self) -> None:
        self._pool.clear()


class VersionTwo:
    """InfluxDB 3 takes the same route."""

    def __init__(self, settings: InfluxDb) -> None:
        from influxdb_client.client.influxdb_client import InfluxDBClient
        from influxdb_client.service.write_service import WriteService

        self._settings = settings
        self._client: Any = InfluxDBClient(
            settings.url,
            settings.secret(),
            timeout=round(settings.timeout * 1000),
            retries=False,
            ssl_ca_cert=_authority(settings),
        )
        service: Any = WriteService
        self._service = service(self._client.api_client)

    def send(self, lines: bytes) -> InfluxAnswer:
        from influxdb_client.rest import ApiException

        try:
            _, status, _ = self._service.post_write_with_http_info(
                self._settings.org or "-",
                self._settings.bucket,
                lines,
                precision="ns",
                content_type="text/plain; charset=utf-8",
            )
        except ApiException as error:
            if not error.status:  # The client's way of saying that TLS failed.
                raise urllib3.exceptions.SSLError(error.reason) from error
            return InfluxAnswer.of(error.status, error.body, error.headers)
        return InfluxAnswer(status)

    def close(self) -> None:
        self._client.api_client.rest_client.pool_manager.clear()
        self._client.close()


def make_sender(settings: InfluxDb) -> Sender:
    return VersionOne(settings) if settings.database else VersionTwo(settings)
