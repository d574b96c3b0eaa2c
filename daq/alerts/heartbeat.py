"""A sign of life for an outside monitor, which raises the alarm when it stops."""

from collections.abc import Callable

import urllib3

from config.errors import BadInput
from config.values.secret_urls import SecretUrl
from daq.clock import Clock, iso
from daq.errors import Unavailable
from daq.status_object.alarms import DeliveryStatus

_TIMEOUT = 10.0


class Heartbeat:
    """Calls the monitor's URL at each step, while the service is well."""

    name = "heartbeat"

    def __init__(self, url: SecretUrl, clock: Clock, is_well: Callable[[], bool] = lambda: True) -> None:
        self._url = url
        self._clock = clock
        self._is_well = is_well
        self._error: str | None = None
        self._delivered: int | None = None

    def status(self) -> DeliveryStatus:
        return DeliveryStatus(waiting=0, error=self._error, delivered=iso(self._delivered) if self._delivered else None)

    def step(self) -> bool:
        """Raises Unavailable. No message names the URL, which is usually the secret."""
        if self._is_well():
            self._error = self._beat()
            if self._error:
                raise Unavailable(self._error)
            self._delivered = self._clock.utc()
        return False

    def _beat(self) -> str | None:
        try:
            with urllib3.PoolManager(retries=False, timeout=_TIMEOUT) as pool:
                response = pool.request("GET", self._url.reveal("the heartbeat")[0], preload_content=False)
                response.close()
        except BadInput as error:
            return str(error)
        except (urllib3.exceptions.HTTPError, ValueError) as error:
            return f"its URL cannot be reached ({type(error).__name__})"
        return None if response.status < 300 else f"its URL answered {response.status}"
