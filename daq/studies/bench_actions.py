"""What people do to a bench as a whole."""

from config.errors import BadInput
from daq.monitors.base import Command
from daq.store.ledger import Entry
from daq.studies.actor import Actor
from drivers.driver import check_write

_LONGEST_MAINTENANCE = 7 * 86400


class BenchActions(Actor):
    def command_program(self, bench: str, command: Command, reason: str = "", seconds: float = 0.0) -> None:
        if not self._bench(bench).has_program:
            raise BadInput(f"bench {bench} has no program; give it a profile or a program in the station file")
        last, saved = (
            self._record.programs.get(bench),
            self._book.ledger.checkpoint("monitors").get("benches", {}).get(bench, {}),
        )
        taken = not last or saved.get("command") == last[-1].number
        state = (
            "finished"
            if taken and saved.get("state", {}).get("run", {}).get("state") == "finished"
            else self._record.program_of(bench)
        )
        if command == "start" and state == "start":
            raise BadInput(f"the program of {bench} is running already; stop it first to begin again")
        if command == "start" and (tripped := next(iter(self._record.open_interlocks), None)):
            raise BadInput(f"interlock {tripped} has yet to set its safe values; see runout status")
        if command == "pause" and state != "start":
            raise BadInput(f"the program of {bench} is not running")
        if seconds and state == "pause":
            raise BadInput(
                f"--at: the program of {bench} is paused, and goes on from its place; stop it to begin again"
            )
        body = {"bench": bench, "command": command, "after_frame": self._frame, "seconds": seconds}
        self._enter("program", body, reason, required=False)

    def begin_maintenance(self, bench: str, seconds: float, reason: str) -> Entry:
        """Until it is ended, or that long at most, the bench's stops are explained."""
        self._bench(bench)
        if not 0 < seconds <= _LONGEST_MAINTENANCE:
            raise BadInput("--for: give a time of at most 7 days")
        until = self._now() + round(seconds * 1e6)
        return self._enter(
            "maintenance", {"bench": bench, "from": self._polled_at or self._now(), "until": until}, reason
        )

    def end_maintenance(self, bench: str, reason: str = "") -> Entry:
        self._bench(bench)
        now = self._now()
        if not (going := [e for e, end in self._record.maintenance.values() if e.body["bench"] == bench and end > now]):
            raise BadInput(f"bench {bench} is not under maintenance")
        ends = ({"bench": bench, "maintenance": entry.number, "until": now} for entry in going)
        return [self._enter("maintenance_end", body, reason, required=False) for body in ends][-1]

    def _now(self) -> int:
        return max(self._polled_at, self._book.clock.utc())

    def ask_to_write(self, reference: str, value: float, reason: str, expires: int) -> int:
        """The request goes on the record before anything goes to the instrument. Gives its number."""
        device, _, channel = reference.partition(".")
        check_write(self.station.devices[device], channel, value)
        body = {"channel": reference, "value": value, "unit": self.station.channel(reference).unit, "expires": expires}
        return self._enter("write", body, reason, required=False).number
