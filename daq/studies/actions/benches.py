"""What people do to a bench as a whole."""

from config.endings import ending_of
from config.errors import BadInput
from daq.ledger.store import Entry
from daq.monitors.base import Command
from daq.studies.actions.actor import Actor, RefusedAction
from daq.studies.actions.resetting import benches_barred_by
from daq.studies.record.programs import program_state
from drivers.driver import check_write

_LONGEST_MAINTENANCE = 7 * 86400


class BenchActions(Actor):
    def command_program(self, bench: str, command: Command, reason: str = "", seconds: float = 0.0) -> dict[str, float]:
        """Gives the values to which it makes the program go, if it ends it."""
        if not self._bench(bench).has_program:
            raise BadInput(f"bench {bench} has no program; give it a profile or a program in the station file")
        state = program_state(self._keeper, bench)
        if command == "start" and state == "start":
            raise BadInput(f"the program of {bench} is running already; stop it first to begin again")
        if command == "start":
            self._require_no_interlock(bench)
        if command == "pause" and state != "start":
            raise BadInput(f"the program of {bench} is not running")
        if seconds and state == "pause":
            raise BadInput(
                f"--at: the program of {bench} is paused, and goes on from its place; stop it to begin again"
            )
        body = {"bench": bench, "command": command, "after_frame": self._frame, "seconds": seconds}
        self._enter("program", body, reason, required=False)
        return ending_of(self.station, bench) if command == "stop" and state in ("start", "pause") else {}

    def has_a_run(self, bench: str) -> bool:
        """Whether its program is running or paused."""
        return program_state(self._keeper, bench) in ("start", "pause")

    def _require_no_interlock(self, bench: str) -> None:
        for name, trip in self._record.open_interlocks.items():
            if bench in benches_barred_by(self.station, self._record, trip):
                reason = f"interlock {name} has tripped; once its cause is mended, reset it (runout reset)"
                raise RefusedAction(reason, {"action": "start", "bench": bench, "check": "interlock"})

    def begin_maintenance(self, bench: str, seconds: float, reason: str, at: str | None = None) -> Entry:
        """Until it is ended, or that long at most, the bench's stops are explained."""
        self._bench(bench)
        if not 0 < seconds <= _LONGEST_MAINTENANCE:
            raise BadInput("--for: give a time of at most 7 days")
        done = self._done_at(at)
        until = done.get("at", self._now()) + round(seconds * 1e6)
        body = {"bench": bench, "from": done.get("at") or self._polled_at or self._now(), "until": until}
        entry = self._enter("maintenance", body | done, reason)
        if until > self._now():
            self._pause_program(bench, "Maintenance began.")
        return entry

    def end_maintenance(self, bench: str, reason: str = "", at: str | None = None) -> Entry:
        self._bench(bench)
        done = self._done_at(at)
        ended = done.get("at", self._now())
        spans = self._record.maintenance.values()
        going = [e for e, end in spans if e.body["bench"] == bench and e.body["from"] <= ended < end]
        if not going:
            raise BadInput(f"bench {bench} {'was not under maintenance then' if done else 'is not under maintenance'}")
        ends = ({"bench": bench, "maintenance": entry.number, "until": ended} | done for entry in going)
        return [self._enter("maintenance_end", body, reason, required=False) for body in ends][-1]

    def ask_to_write(
        self, reference: str, value: float, reason: str, expires: int, *, without_feedback: bool = False
    ) -> int:
        """The request goes on the record before anything goes to the instrument. Gives its number."""
        device, _, channel = reference.partition(".")
        try:
            check_write(self.station.devices[device], channel, value)
        except BadInput as error:
            refused = {"action": "write", "channel": reference, "value": value, "check": "limits"}
            raise RefusedAction(str(error), refused) from None
        for bench in self.station.benches:
            if reference in self.station.driven_by(bench):
                self._pause_program(bench, f"{reference} was set by hand.")
        body = {"channel": reference, "value": value, "unit": self.station.channel(reference).unit, "expires": expires}
        body |= {"without_feedback": True} if without_feedback else {}
        return self._enter("write", body, reason, required=without_feedback).number
