import json
import socket
import threading
from contextlib import ExitStack, closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from daq.errors import Unavailable
from daq.forwarding.forwarder import Forwarder, forwarding_status
from daq.readings.frames import Layout
from daq.readings.log import ReadingLog
from daq.readings.packing import pack_some
from tests.support.lab import START, frame
from tests.support.processes import fetch
from tests.support.servers import Influxd, answers, free_port, listens, private_certificate, tool
from tests.support.waiting import until

LAYOUT = Layout("rig 2", ("load a", "温度"), ("N", "degC"))
V1, V2 = 'database = "lab"', 'bucket = "b 1"\norg = "acme"\ntoken_env = "TOKEN"'


class Forwarding:
    def __init__(self, station, stack):
        self.settings = station.influxdb
        self.log = stack.enter_context(closing(ReadingLog(station.data_dir, create=True)))
        self.forwarder = stack.enter_context(closing(Forwarder("lab 2.pc", self.settings, self.log)))

    def add(self, *rows):
        first = self.log.head()
        self.log.add_frames([frame(LAYOUT, first + index + 0.000001, row) for index, row in enumerate(rows)])

    def drain(self):
        while self.forwarder.step():
            pass

    def status(self, key):
        return forwarding_status(self.settings, self.log).as_json()[key]


@pytest.fixture
def forwarding(station, monkeypatch):
    monkeypatch.setenv("TOKEN", "s3cret")
    with ExitStack() as stack:
        yield lambda url, keys=V1: Forwarding(station(f'[influxdb]\nurl = "{url}"\n{keys}\n'), stack)


def test_points_in_influxdb_1(influxd, forwarding):
    sending = forwarding(influxd.url)
    sending.add([1e-7, 37.0], [None, None], [None, 1e22])
    sending.drain()
    tags = {"station": "lab 2.pc", "device": "rig 2"}
    assert influxd.query("SELECT * FROM readings") == [
        {"time": START * 1000 + 1000, "load a": 1e-7, "温度": 37, **tags},
        {"time": START * 1000 + 2_000_001_000, "load a": None, "温度": 1e22, **tags},
    ]
    assert {field["fieldType"] for field in influxd.query("SHOW FIELD KEYS")} == {"float"}


def test_a_missing_database_keeps_the_data(influxd, forwarding):
    influxd.query("DROP DATABASE lab")
    sending = forwarding(influxd.url)
    sending.add(*[[1, 2]] * 4500)
    with pytest.raises(Unavailable, match=r'404 .*CREATE DATABASE "lab"'):
        sending.drain()
    assert sending.status("backlog") == 4500
    influxd.query("CREATE DATABASE lab")
    sending.drain()
    assert influxd.query('SELECT count("load a") FROM readings')[0]["count"] == 4500


def test_a_missing_retention_policy_sets_nothing_aside(influxd, forwarding):
    sending = forwarding(influxd.url, V1 + '\nretention_policy = "year"')
    sending.add(*[[1, 2]] * 100)
    with pytest.raises(Unavailable, match=r"500 .*retention policy not found"):
        sending.drain()
    assert (sending.status("backlog"), sending.status("set_aside")) == (100, 0)


def test_refused_points_are_set_aside_and_the_rest_arrive(influxd, forwarding):
    fetch(f"{influxd.url}/write?db=lab", f'readings 温度="warm" {START}000'.encode())
    sending = forwarding(influxd.url)
    sending.add(*([1, 2 if n % 10 == 0 else None] for n in range(600)))
    sending.drain()
    assert influxd.query('SELECT count("load a") FROM readings')[0]["count"] == 540
    assert (sending.status("backlog"), sending.status("set_aside")) == (0, 60)
    assert "field type conflict" in sending.status("set_aside_reason")


def test_a_login_and_a_size_limit(influxd, forwarding, tmp_path):
    influxd.query("CREATE USER bench WITH PASSWORD 'pä:ss' WITH ALL PRIVILEGES")
    influxd.process.stop()
    influxd.start("auth-enabled = true", "max-body-size = 2000")
    (tmp_path / "secret").write_text("wrong")
    sending = forwarding(influxd.url, V1 + '\nusername = "bench"\npassword_file = "secret"')
    sending.add(*[[1, 2]] * 200)
    with pytest.raises(Unavailable, match=r"401 .*check the username and password"):
        sending.drain()
    (tmp_path / "secret").write_text("pä:ss\n", encoding="utf-8")
    sending.drain()
    assert influxd.query('SELECT count("load a") FROM readings', u="bench", p="pä:ss")[0]["count"] == 200


def test_the_route_of_influxdb_2_on_victoria_metrics(spawn, forwarding, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    options = (f"-httpListenAddr={address}", f"-storageDataPath={tmp_path}/vm", "-retentionPeriod=100y")
    sending = forwarding(f"http://{address}", V2)
    sending.log.add_frames([frame(LAYOUT, -1e8 + n, [n + 0.5, None]) for n in range(3)])
    with pytest.raises(Unavailable, match=r"cannot reach InfluxDB .*Connection refused"):
        sending.drain()
    spawn(tool("victoria-metrics"), *options)
    until(lambda: answers(f"http://{address}/health"))
    sending.drain()

    def stored():
        fetch(f"http://{address}/internal/force_flush")
        return fetch(f"http://{address}/api/v1/export", b'match[]={device="rig 2"}&start=1')[1]

    series = json.loads(until(stored))
    assert series["metric"] == {"__name__": "readings_load a", "device": "rig 2", "station": "lab 2.pc"}
    assert (series["values"], series["timestamps"][0]) == ([0.5, 1.5, 2.5], 1_700_000_000_000)


@pytest.fixture
def scripted():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.seen.append((self.path, dict(self.headers), self.rfile.read(int(self.headers["Content-Length"]))))
            status = server.status if server.only in server.seen[-1][2] else 204
            server.stored += [server.seen[-1][2]] * (status == 204 and b"trial" not in server.seen[-1][2])
            body = b"" if status == 204 else b'{"code": "x", "message": "not now"}'
            self.send_response(status)
            self.send_header("Retry-After", "30")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.seen, server.status, server.url = [], 204, f"http://127.0.0.1:{server.server_port}"
        server.only, server.stored = b"", []
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_the_request_of_influxdb_2(scripted, forwarding):
    sending = forwarding(scripted.url, V2)
    sending.add([1.5, None])
    sending.drain()
    ((path, headers, body),) = scripted.seen
    assert urlsplit(path).path == "/api/v2/write"
    assert parse_qs(urlsplit(path).query) == {"org": ["acme"], "bucket": ["b 1"], "precision": ["ns"]}
    assert headers["Authorization"] == "Token s3cret"
    assert body == rb"readings,device=rig\ 2,station=lab\ 2.pc load\ a=1.5 1800000000000001000"


@pytest.mark.parametrize("keys", [V1, V2])
@pytest.mark.parametrize("status", [200, 302, 400, 401, 403, 404, 413, 422, 429, 500, 503])
def test_a_server_that_takes_nothing_costs_nothing(scripted, forwarding, keys, status):
    sending, scripted.status = forwarding(scripted.url, keys), status
    sending.add(*[[1, 2]] * 8)
    with pytest.raises(Unavailable, match=f"answered {status}") as raised:
        sending.drain()
    assert "s3cret" not in str(raised.value)
    assert status < 400 or (raised.value.retry_after, "not now" in str(raised.value)) == (30, True)
    assert (sending.status("backlog"), sending.status("set_aside")) == (8, 0)


def test_a_missing_token_keeps_the_data(scripted, forwarding, monkeypatch):
    sending = forwarding(scripted.url, V2)
    monkeypatch.delenv("TOKEN")
    sending.add([1, 2])
    with pytest.raises(Unavailable, match="TOKEN is not set"):
        sending.drain()
    assert (sending.status("backlog"), scripted.seen) == (1, [])


def times_in(bodies):
    return [(int(line.split()[-1]) // 1000 - START) // 10**6 for body in bodies for line in body.splitlines()]


def test_live_data_go_first_while_a_packed_backlog_drains(scripted, forwarding):
    sending = forwarding(scripted.url)
    sending.add(*[[1, 2]] * 12_000)
    while pack_some(sending.log):
        pass
    for newest in (11_999, 12_000, 12_001):
        assert sending.forwarder.step()
        assert times_in([scripted.seen[-2][2]])[-1] == newest
        sending.add([1, 2])
    sending.drain()
    assert sorted(times_in(body for _, _, body in scripted.seen)) == list(range(12_003))
    assert sending.status("backlog") == 0


@pytest.mark.parametrize("status", [400, 422, 500])
def test_one_point_of_5000_is_set_aside_and_can_be_sent_again(scripted, forwarding, runout, tmp_path, status):
    """InfluxDB 2 refuses the whole batch with 400, or stores the rest with 422. Here it always stores none."""
    sending, scripted.status, scripted.only = forwarding(scripted.url, V2), status, b"=666"
    sending.add(*([666 if n == 1234 else 1, 2] for n in range(5000)))
    sending.drain()
    assert sorted(set(times_in(scripted.stored))) == [n for n in range(5000) if n != 1234]
    assert (sending.status("set_aside"), sending.status("set_aside_reason")) == (1, f"{status}: not now")

    backfill = (
        "backfill",
        tmp_path / "station.toml",
        "--from",
        "2027-01-15T08:20",
        "--to",
        "2027-01-15T08:21",
        "--json",
    )
    assert (runout(*backfill).code, sending.status("set_aside")) == (1, 1)
    scripted.status, scripted.stored = 204, []
    assert runout(*backfill).json == {"sent": 60, "refused": 0, "reason": None}
    assert (times_in(scripted.stored), sending.status("set_aside")) == (list(range(1200, 1260)), 0)


def test_backfill_refills_a_database_that_was_lost(influxd, forwarding, runout, tmp_path):
    sending = forwarding(influxd.url)
    sending.add(*([n, None] for n in range(5000)))
    sending.drain()
    pack_some(sending.log)
    influxd.query("DROP MEASUREMENT readings")
    assert runout("backfill", tmp_path / "station.toml").out == "Sent 5,000 frames.\n"
    assert [point["load a"] for point in influxd.query("SELECT * FROM readings")] == list(range(5000))


@pytest.mark.parametrize("keys", [V1, V2])
def test_a_server_that_hangs_costs_nothing(forwarding, keys):
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        sending = forwarding(f"http://127.0.0.1:{deaf.getsockname()[1]}", f'{keys}\ntimeout = "100 ms"')
        sending.add([1, 2])
        with pytest.raises(Unavailable, match="timed out"):
            sending.drain()
    assert sending.status("backlog") == 1


@pytest.mark.parametrize("keys", [V1, V2])
def test_tls_with_a_private_authority(spawn, forwarding, tmp_path, keys):
    certificate, key = private_certificate(tmp_path)
    if keys == V1:
        server = Influxd(spawn, tmp_path)
        server.start()
        server.query("CREATE DATABASE lab")
        server.process.stop()
        server.start("https-enabled = true", f'https-certificate = "{certificate}"', f'https-private-key = "{key}"')
        port = int(server.url.rpartition(":")[2])
    else:
        options = (f"-httpListenAddr=127.0.0.1:{(port := free_port())}", f"-storageDataPath={tmp_path}/vm")
        spawn(tool("victoria-metrics"), *options, "-tls", f"-tlsCertFile={certificate}", f"-tlsKeyFile={key}")
        until(lambda: listens(port))
    doubting = forwarding(f"https://127.0.0.1:{port}", keys)
    doubting.add([1, 2])
    with pytest.raises(Unavailable, match="name its authority as ca_file"):
        doubting.drain()
    trusting = forwarding(f"https://127.0.0.1:{port}", f'{keys}\nca_file = "{certificate}"')
    trusting.drain()
    assert trusting.status("backlog") == 0
