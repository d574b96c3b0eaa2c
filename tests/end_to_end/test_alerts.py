"""The service as a process, with a real broker, a mail server and a webhook."""

import re
import signal

from tests.support.inboxes import Subscriber
from tests.support.processes import RUNOUT, fetch
from tests.support.servers import Mosquitto, Rig
from tests.support.stations import QUICK, fatigue
from tests.support.waiting import until

SECRET = "t0ken-88412"
SPECIMEN = "S1 <b>ü</b> Bcc: x@y.test"


def settings(broker, mailbox, webhook, delay="500 ms"):
    return f"""
[mqtt]
url = "mqtt://127.0.0.1:{broker.port}"
heartbeat = "300 ms"
timeout = "3 s"
[alarms]
delay = "{delay}"
gather = "200 ms"
supervisor = "boss"
[people.owner.channels]
mail = "{mailbox.url("owner")}"
hook = "json://127.0.0.1:{webhook.port}/${{HOOK}}"
[people.boss.channels]
mail = "{mailbox.url("boss")}"
"""


def mails(mailbox, to, subject):
    return [each for each in mailbox.messages if each["To"].startswith(to) and subject in each["Subject"]]


def test_an_alert_waits_for_each_channel_that_is_down_also_across_a_kill(
    rig, mailbox, webhook, station_file, spawn, runout, tmp_path
):
    broker, lasting = (
        Mosquitto(spawn, tmp_path),
        f"allow_anonymous true\npersistence true\npersistence_location {tmp_path}/",
    )
    broker.start(lasting)
    subscriber = Subscriber(spawn, broker)
    text = fatigue(rig.port, QUICK).replace("[studies.a]", '[studies.a]\nowner = "owner"')
    path = station_file(text + settings(broker, mailbox, webhook))
    runout("mount", path, "--study", "a", "--bench", "tester", "--position", 1, "--specimen", SPECIMEN)
    service = spawn(RUNOUT, "run", path, env={"HOOK": SECRET})
    assert subscriber.wait("pc1/studies/a")["verdict"] == "running"
    broker.process.stop()

    rig.breaks_at[0], rig.running = 5000, True
    until(lambda: all(service.status()["alerts"][name]["waiting"] for name in ("owner/mail", "owner/hook")))
    webhook.start()
    (first,) = until(lambda: [each for each in webhook.messages if "Failure" in each["title"]])
    assert first["title"] == f"[pc1] Critical: Failure of {SPECIMEN}, at position 1 of tester, after 3,900 cycles"
    assert fetch(re.search(r"http://\S+/findings/\d+", first["message"])[0])[0] == 200
    assert until(
        lambda: [item for item in service.status()["attention"] if "Nothing gets through to owner/mail" in item]
    )
    assert SECRET not in fetch(f"{service.url}api/status")[1]
    service.kill()

    again = spawn(RUNOUT, "run", path, env={"HOOK": SECRET})
    assert again.url
    mailbox.start()
    broker.start(lasting)
    (mail,) = until(lambda: mails(mailbox, "owner", "Failure"))
    message_id = re.search(r"Message pc1-\d+", first["message"])[0]
    assert (message_id in mail.get_body(("plain",)).get_content(), mail["Bcc"]) == (True, None)
    alarm = subscriber.wait("pc1/alarms", lambda message: message["kind"] == "failure")
    assert (alarm["specimen"], alarm["exposure"], alarm["verdicts"]["a"]["verdict"]) == (SPECIMEN, 3900, "review")
    assert (
        subscriber.wait("pc1/studies/a", lambda message: message["verdict"] == "review")["lives"][0]["failed_by"]
        == 4000
    )
    until(
        lambda: [
            m
            for m in mails(mailbox, "boss", "")
            if re.search(r"back after \d+ s away", m.get_body(("plain",)).get_content())
        ]
    )
    assert mails(mailbox, "boss", "Failure") == []

    assert runout("ack", path, "--alarm", alarm["alarm"], "--by", "owner").code == 0
    assert subscriber.wait("pc1/alarms", lambda message: message["change"] == "acknowledged")["alarm"] == alarm["alarm"]
    assert again.stop() == 0
    until(lambda: subscriber.on("pc1/online")[-1] is False)
    stores = b"".join(file.read_bytes() for file in (tmp_path / "data").glob("*.*") if file.is_file())
    assert (SECRET.encode() in stores, SECRET in service.output + again.output, "Traceback" in again.output) == (
        False,
    ) * 3
    assert (set(webhook.paths), runout("verify", path).code) == ({f"/{SECRET}"}, 0)


def test_a_silent_broker_is_noticed_and_so_is_a_dead_station(mosquitto, mailbox, webhook, station_file, spawn):
    mailbox.start()
    webhook.start()
    text = settings(mosquitto, mailbox, webhook, delay="100 ms")
    beat = f'heartbeat_url = "http://127.0.0.1:{webhook.port}/alive"\nheartbeat_every = "200 ms"\n'
    subscriber = Subscriber(spawn, mosquitto)
    service = spawn(RUNOUT, "run", station_file(text.replace("[alarms]\n", f"[alarms]\n{beat}")), env={"HOOK": SECRET})
    until(
        lambda: (
            len({status["time"] for status in subscriber.on("pc1/status")}) > 2 and webhook.paths.count("/alive") > 2
        )
    )
    assert subscriber.on("pc1/status")[-1]["storage"]["ledger_head"] == service.status()["storage"]["ledger_head"]

    mosquitto.process.popen.send_signal(signal.SIGSTOP)
    (mail,) = until(lambda: mails(mailbox, "boss", "Nothing gets through to MQTT"))
    assert "gone silent" in mail.get_body(("plain",)).get_content()
    mosquitto.process.popen.send_signal(signal.SIGCONT)
    assert subscriber.wait("pc1/alarms", lambda message: message["key"] == "channel:MQTT")["change"] == "raised"
    until(lambda: not service.status()["alerts"]["MQTT"]["error"] and subscriber.on("pc1/online")[-1] is True)
    service.kill()
    until(lambda: subscriber.on("pc1/online")[-1] is False)


def test_a_hundred_channels_lost_at_once_make_one_message(mosquitto, mailbox, webhook, station_file, spawn, runout):
    mailbox.start()
    webhook.start()
    rig, subscriber = Rig(positions=18), Subscriber(spawn, mosquitto)
    text = fatigue(rig.port, 'max_gap = "1 s"', 18).replace("[studies.a]", '[studies.a]\nowner = "owner"')
    device = text[text.index("[devices.rig]") : text.index("[benches.tester]")]
    text += "".join(device.replace("devices.rig", f"devices.more{n}") for n in range(4))
    path = station_file(text + settings(mosquitto, mailbox, webhook, delay="2 s"))
    for position in range(1, 19):
        runout("mount", path, "--study", "a", "--bench", "tester", "--position", position, "--specimen", f"S{position}")
    service = spawn(RUNOUT, "run", path, env={"HOOK": SECRET})  # The tester stands, so nothing else is ever to be told.
    until(lambda: service.status()["storage"]["frames"] > 50)
    rig.close()
    until(lambda: mailbox.messages and webhook.messages and len(service.status()["findings"]) >= 18)
    assert service.stop() == 0
    assert [(each["To"], each["Subject"]) for each in mailbox.messages] == [
        ("owner@lab.test", "[pc1] Critical: Link lan has lost 100 channels, of rig, more0, more1, more2, more3")
    ]
    until(lambda: subscriber.on("pc1/online")[-1] is False)
    assert ([len(each["alarms"]) for each in subscriber.on("pc1/alarms")], len(webhook.messages)) == ([1], 1)
