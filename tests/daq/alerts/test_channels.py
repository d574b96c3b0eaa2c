import pytest

from config.loader import check_station
from daq.alerts.failure import save_for_the_hook
from tests.support.inboxes import Subscriber
from tests.support.servers import Mosquitto, private_certificate, tool
from tests.support.stations import BASE

SECRET = "p@ss/w0rd-5521"


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("mailtos://me:hunter22@smtp.lab", "keep passwords and tokens out"),
        ("mailtos://smtp.lab?user=me&pass=hunter22", "keep passwords and tokens out"),
        ("slack://hunter22/B/C", "keep passwords and tokens out"),
        ("json://hooks.lab/?token=hunter22", "keep passwords and tokens out"),
        ("https://hooks.example.org/services/T1/B2/hunter22hunter22hunter22", "keep passwords and tokens out"),
        ("hunter22@lab.org", "not a URL"),
        ("json://hunter22/${oops", "not well formed"),
    ],
)
def test_a_secret_in_the_file_is_refused_without_being_repeated(station_file, url, message):
    (error,) = check_station(station_file(f'[people.a]\nchannels.x = "{url}"\n')).errors
    assert (message in str(error), "hunter22" in str(error)) == (True, False)


def test_an_owner_must_be_a_person(station_file):
    text = '[people.owner]\nchannels.x = "${X}"\n[alarms]\nsupervisor = "ownr"\n'
    assert "did you mean 'owner'" in str(check_station(station_file(text)).errors[0])


def test_each_channel_is_tried_and_reported(
    station_file, runout, mailbox, webhook, mosquitto, spawn, monkeypatch, tmp_path
):
    mailbox.start()
    webhook.start()
    monkeypatch.setenv("HOOK", SECRET)
    (tmp_path / "dead.txt").write_text(f"json://127.0.0.1:1/{SECRET.replace('@', '')}\n")
    path = station_file(f"""
[mqtt]
url = "mqtt://127.0.0.1:{mosquitto.port}"
[alarms]
heartbeat_url = "http://127.0.0.1:{webhook.port}/ping?key=${{HOOK}}"
[people.owner.channels]
mail = "{mailbox.url("owner")}"
hook = "json://me:${{HOOK}}@127.0.0.1:{webhook.port}/in"
dead = "${{file:dead.txt}}"
unset = "${{NOT_SET}}"
odd = "nothing://${{HOOK}}"
""")
    subscriber = Subscriber(spawn, mosquitto)
    result = runout("alarms", "test", path, "--by", "<b>me</b>")
    rows = {line.split()[0]: "sent" in line.split() for line in result.out.splitlines()[2:] if line[:1].strip()}
    assert (result.code, {name for name, sent in rows.items() if sent}) == (
        1,
        {"owner/mail", "owner/hook", "MQTT", "heartbeat"},
    )
    assert ("NOT_SET is not set" in result.out, "w0rd" in result.out + result.err) == (True, False)
    assert subscriber.wait("pc1/alarms")["change"] == "test"
    assert sorted(webhook.paths) == ["/in", "/ping?key=p%40ss%2Fw0rd-5521"]
    for part in (each for each in mailbox.messages[0].walk() if each.get_content_type() == "text/html"):
        assert "<b>me" not in part.get_content()
    assert "<b>me</b> is testing" in mailbox.messages[0].get_body(("plain",)).get_content()
    assert runout("check", path).err.count("nothing can be sent") == 2


def test_tls_a_login_and_a_refusal_by_the_access_list(station_file, runout, spawn, tmp_path, monkeypatch):
    certificate, key = private_certificate(tmp_path)
    assert spawn(tool("mosquitto_passwd"), "-b", "-c", tmp_path / "users", "pc1", SECRET).popen.wait() == 0
    (tmp_path / "acl").write_text("user pc1\ntopic write runout/pc1/#\n")
    broker = Mosquitto(spawn, tmp_path)
    broker.start(f"certfile {certificate}\nkeyfile {key}\npassword_file {tmp_path}/users\nacl_file {tmp_path}/acl")

    def tried(name="pc1", password=SECRET, authority='ca_file = "ca.pem"'):
        monkeypatch.setenv("BROKER", password)
        text = (
            f'[mqtt]\nurl = "mqtts://127.0.0.1:{broker.port}"\nusername = "pc1"\npassword_env = "BROKER"\n{authority}\n'
        )
        return " ".join(runout("alarms", "test", station_file(text, BASE.replace("pc1", name))).out.split())

    assert "MQTT sent" in tried()
    assert "refused a message under runout/pc2: Not authorized" in tried(name="pc2")
    assert "Not authorized" in tried(password="wrong")
    assert "certificate verify failed" in tried(authority="")


def test_the_failure_hook_tells_once_even_if_the_file_is_broken(station, runout, webhook, tmp_path, monkeypatch):
    webhook.start()
    good = station(f'[people.boss]\nchannels.hook = "json://127.0.0.1:{webhook.port}"\n')
    good.data_dir.mkdir()
    save_for_the_hook(good)
    hook = ("alarms", "failed", tmp_path / "station.toml", "--data-dir", good.data_dir)
    monkeypatch.setenv("SERVICE_RESULT", "success")
    assert (runout(*hook).code, webhook.messages) == (0, [])
    monkeypatch.setenv("SERVICE_RESULT", "exit-code")
    (tmp_path / "station.toml").write_text("[station")
    assert [runout(*hook).code for _ in range(3)] == [0, 0, 0]
    assert [message["title"] for message in webhook.messages] == [
        "[pc1] Critical: The service has failed (its station file is not valid), and is not recording"
    ]
