import socket

from config.sections.web import Web
from config.values.addresses import Endpoint


def public_url(settings: Web, listener: socket.socket | None = None) -> str:
    """The page's address for a link that is opened on another machine, as far as that can be known."""
    if settings.url:
        return f"{settings.url}/"
    host = socket.gethostname() if settings.listen.host in ("0.0.0.0", "::") else settings.listen.host
    port = listener.getsockname()[1] if listener else settings.listen.port
    return f"http{'s' * bool(settings.certificate)}://{Endpoint(host, port)}/"
