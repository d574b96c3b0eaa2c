"""Where alerts arrive: a mail server, a webhook and an MQTT subscriber, each of which can be down for a while."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from aiosmtpd.controller import Controller

from tests.support.servers import free_port, tool
from tests.support.waiting import until


class Mailbox:
    def __init__(self):
        self.port, self.messages, self._server = free_port(), [], None

    def url(self, to):
        return f"mailto://127.0.0.1:{self.port}?from=pc1@lab.test&to={to}@lab.test"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def start(self):
        self._server = Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=60)
        self._server.start()

    def stop(self):
        server, self._server = self._server, None
        if server:
            server.stop()


class Webhook:
    def __init__(self):
        self.port, self.messages, self.paths, self.status, self._server = free_port(), [], [], 200, None

    def start(self):
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                if hook.status == 200:
                    hook.paths.append(self.path)
                    hook.messages += [json.loads(body)] if body else []
                self.send_response(hook.status)
                self.send_header("Content-Length", "0")
                self.end_headers()

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.05,)).start()

    def stop(self):
        server, self._server = self._server, None
        if server:
            server.shutdown()
            server.server_close()


@pytest.fixture
def mailbox():
    yield (server := Mailbox())
    server.stop()


@pytest.fixture
def webhook():
    yield (server := Webhook())
    server.stop()


class Subscriber:
    """Mosquitto's own client. Its session lasts, so a broker with persistence keeps for it what it misses."""

    def __init__(self, spawn, broker, *options):
        command = ("stdbuf", "-oL", tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", broker.port, "-d", "-v")
        self.process = spawn(*command, "-q", 1, "-c", "-i", f"test-{free_port()}", "-t", "runout/#", *options)
        self.process.wait_for("Subscribed")

    def on(self, topic):
        lines = self.process.output.split("\n")[:-1]
        return [json.loads(line.partition(" ")[2]) for line in lines if line.startswith(f"runout/{topic} ")]

    def wait(self, topic, test=lambda message: True):
        return until(lambda: [message for message in self.on(topic) if test(message)])[-1]
