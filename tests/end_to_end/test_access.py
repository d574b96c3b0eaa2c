"""Who may read and change what, over HTTP."""

import http.client
import json
import ssl
from contextlib import closing

from daq.access.throttle import LoginThrottle
from tests.support.processes import RUNOUT, fetch, post
from tests.support.servers import private_certificate
from tests.support.stations import BASE, PUMP, fatigue
from tests.support.waiting import until

PASSWORD = "correct horse"
MOUNT = {"study": "a", "bench": "tester", "position": 1, "specimen": "S1"}
FAR = {"Host": "pc1.lab.test"}


def test_changes_need_a_name_and_reading_from_afar_does_too(station_file, spawn, runout, tmp_path):
    path = station_file(fatigue() + PUMP, BASE + 'hosts = ["pc1.lab.test"]\n')
    assert "10 to 200 characters" in runout("user", "add", path, "short", typed="pump").err
    for role in ("viewer", "operator", "owner"):
        assert runout("user", "add", path, role, "--role", role, typed=PASSWORD).code == 0
    tokens = {role: runout("user", "token", path, role).out.strip() for role in ("viewer", "operator", "owner")}
    url = spawn(RUNOUT, "run", path).url

    def act(role, action, body):
        return post(f"{url}api/{action}", body, Authorization=f"Bearer {tokens[role]}")

    paths = json.loads(fetch(f"{url}openapi.json")[1])["paths"]
    changes = [route for route, methods in paths.items() if "post" in methods and "/log" not in route]
    assert {post(url + route[1:], {})[0] for route in changes} == {401}
    assert ({act("viewer", route[5:], {})[0] for route in changes}, len(changes)) == ({403}, 23)
    assert act("operator", "mount", MOUNT | {"earlier": "5", "reason": "x"})[0] == 403
    assert act("operator", "mount", MOUNT | {"by": "owner"})[0] == 422
    assert act("operator", "mount", MOUNT)[1]["by"] == "operator"
    assert act("operator", "mount", MOUNT) == (400, {"detail": "position 1 of tester holds S1; unmount that first"})
    assert act("operator", "mount", MOUNT | {"specimen": "S2", "position": "2"})[0] == 200
    check = {"bench": "tester", "reason": "Weekly", "results": ["Flow; at least 5; 4.1; fail"]}
    assert act("operator", "record-check", check) == (
        400,
        {"detail": "a result does not pass; say which specimens failed"},
    )
    assert "have changed" in act("operator", "record-check", check | {"failed": ["S2"], "listed": ["S2"]})[1]["detail"]
    assert act("operator", "record-check", check | {"failed": ["S2"], "listed": ["S1", "S2"]})[0] == 200
    assert [each["specimen"] for each in json.loads(fetch(f"{url}api/status")[1])["findings"]] == ["S2"]
    assert act("operator", "note", {"study": "a", "text": "\ud800"})[0] in (400, 422)
    assert [act(role, "withdraw", {"specimen": "S1", "reason": "x"})[0] for role in ("operator", "owner")] == [403, 200]

    readable = [
        "",
        "alarms",
        "devices",
        "devices/rig",
        "benches/tester",
        "benches/pump",
        "studies/a",
        "api/status",
        "metrics",
    ]
    readable += ["studies/a/lives.csv", "charts/benches/pump/trends", "charts/benches/pump/reference"]
    readable += ["api/history?channel=rig.cycles&from=2020-01-01&to=2040-01-01"]
    assert {fetch(url + page)[0] for page in readable} == {200}
    private = [
        *readable,
        "studies/a/report.html",
        "studies/a/figure.svg",
        "findings/1",
        "api/findings/1",
        "openapi.json",
    ]
    assert {fetch(url + page, headers=FAR)[0] for page in private} == {401}
    assert fetch(f"{url}api/status", headers=FAR | {"Authorization": f"Bearer {tokens['viewer']}"})[0] == 200
    assert until(lambda: fetch(f"{url}healthz", headers=FAR)) == (200, '{"ok":true}')
    assert fetch(f"{url}api/status", headers={"Host": "elsewhere.example"})[0] == 421
    for refused, code in (("studies/nope", 404), ("findings/x", 404), ("charts/benches/pump/trends?points=9999", 422)):
        assert fetch(url + refused)[0] == code
    assert fetch(f"{url}api/history?channel=rig.cycles&from=1971-01-01&to=2400-01-01")[0] == 400

    runout("user", "token", path, "owner", "--revoke")
    assert act("owner", "note", {"study": "a", "text": "x"})[0] == 401
    stored = b"".join(file.read_bytes() for file in (tmp_path / "data").glob("*.sqlite*"))
    assert [secret for secret in (PASSWORD, *tokens.values()) if secret.encode() in stored] == []
    assert (tmp_path / "data/users.sqlite").stat().st_mode & 0o077 == 0


def test_a_session_over_tls_and_its_guards(station_file, spawn, runout, tmp_path):
    certificate, _ = private_certificate(tmp_path)
    path = station_file(
        fatigue(), BASE + 'certificate = "ca.pem"\nkey = "key.pem"\npublic = true\nhosts = ["pc1.lab.test"]\n'
    )
    runout("user", "add", path, "Op", typed=PASSWORD)
    url = spawn(RUNOUT, "run", path).url

    def ask(route, body=None, **headers):
        context = ssl.create_default_context(cafile=certificate)
        with closing(http.client.HTTPSConnection(url.split("/")[2], context=context)) as connection:
            headers = {"Content-Type": "application/json"} | {
                key.replace("_", "-"): each for key, each in headers.items()
            }
            connection.request("GET" if body is None else "POST", route, body and json.dumps(body), headers)
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    page = ask("/", **FAR)
    assert (page.status, "default-src 'self'" in page.headers["Content-Security-Policy"]) == (200, True)
    login = ask("/api/login", {"name": "op", "password": PASSWORD})
    cookie, *flags = login.headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "Secure", "SameSite=lax"} <= set(flags)
    session = {"Cookie": cookie, "X_CSRF_Token": json.loads(login.text)["csrf"]}
    assert ask("/api/mount", MOUNT, Cookie=cookie).status == 403
    assert ask("/api/mount", MOUNT, **session, Origin="https://elsewhere.example").status == 403
    assert ask("/api/mount", MOUNT, **session, Content_Type="text/plain").status == 415
    assert ask("/api/mount", {}, **session, Content_Length="300000").status == 413
    assert json.loads(ask("/api/mount", MOUNT, **session, Origin=url[:-1]).text)["by"] == "Op"
    assert ask("/api/logout", {"now": True}, **session).status == 200
    assert ask("/api/unmount", {"specimen": "S1"}, **session).status == 401
    tries = [ask("/api/login", {"name": "Op", "password": "wrong"}) for _ in range(9)]
    assert ([each.status for each in tries[:5]], 429 in [each.status for each in tries]) == ([401] * 5, True)


def test_wrong_tries_wait_ever_longer_for_a_name_and_for_an_address():
    now = [0.0]
    throttle, waits = LoginThrottle(lambda: now[0]), []
    for _ in range(9):
        waits.append(throttle.begin("Op", "here"))
        now[0] += waits[-1]
    assert (waits, throttle.begin("OP", "there"), throttle.begin("other", "here")) == ([0] * 5 + [4, 0, 8, 0], 16, 0)
    assert [throttle.begin(f"name{n}", "far") for n in range(21)] == [0] * 20 + [4]
