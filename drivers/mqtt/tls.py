"""TLS for connections to a broker."""

import ssl
from pathlib import Path


class _SelfClosingSocket(ssl.SSLSocket):
    """A TLS socket that closes itself if its handshake fails."""

    def do_handshake(self, block: bool = False) -> None:
        """The client leaves the socket open when the handshake fails."""
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=ca_file)
    context.sslsocket_class = _SelfClosingSocket
    return context
