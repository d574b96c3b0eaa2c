"""One message through one of a person's channels, by Apprise. No secret gets into what it reports."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from config.errors import BadInput
from config.loading.problems import Problem
from config.station import Station
from config.values.secret_urls import SecretUrl, without_secrets
from daq.errors import Unavailable

if TYPE_CHECKING:
    from apprise import Apprise

_TYPES = {"critical": "failure", "warning": "warning", "info": "info"}
_LONGEST_SENDING = 60


class AlertChannel:
    """One way of reaching one person."""

    def __init__(self, person: str, name: str, url: SecretUrl) -> None:
        self.person = person
        self.own_name = name
        self.name = f"{person}/{name}"
        self._url = url

    def check(self) -> None:
        """Raises Unavailable unless its URL can be used."""
        self._open()

    def send(self, subject: str, text: str, severity: str) -> None:
        """Raises Unavailable."""
        service, hidden = self._open()
        subject = subject.replace("](", "] (")  # Apprise escapes the text, but some services read a title as Markdown.
        try:
            result = service.notify(
                text, subject, _TYPES[severity], "text", interpret_escapes=False, timeout=_LONGEST_SENDING
            )
            complaints = [] if result else [entry.message for entry in result.logs()] or ["it did not take the message"]
        except Exception as error:  # Its text, or a traceback, could hold the URL.
            complaints = [f"sending failed with {type(error).__name__}"]
        if complaints:
            raise Unavailable(" ".join(without_secrets(complaints[0], hidden).split())[:300].rstrip("."))

    def _open(self) -> tuple["Apprise", list[str]]:
        """Afresh each time, so that a secret that is mended in its file is taken up."""
        from apprise import Apprise, AppriseAsset

        logging.getLogger("apprise").propagate = False
        try:
            url, hidden = self._url.reveal(self.name)
        except BadInput as error:
            raise Unavailable(str(error)) from None
        asset = AppriseAsset(app_id="Runout", app_desc="Runout", app_url="", image_url_mask="", image_url_logo="")
        service = Apprise(asset=asset)
        plugin = None
        with suppress(ValueError, TypeError, LookupError):
            plugin = Apprise.instantiate(url, asset=asset)
        if plugin is None or not service.add(plugin):
            raise Unavailable("Apprise cannot use its URL; check it against Apprise's page on that service")
        return service, hidden


def channels_of(station: Station) -> list[AlertChannel]:
    return [
        AlertChannel(name, label, url)
        for name, person in station.people.items()
        for label, url in person.channels.items()
    ]


def unusable_channels(station: Station) -> Iterator[Problem]:
    for channel in channels_of(station):
        try:
            channel.check()
        except Unavailable as error:
            yield Problem(("people", channel.person, "channels", channel.own_name), f"nothing can be sent: {error}")
