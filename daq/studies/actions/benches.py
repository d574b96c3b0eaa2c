"""What people do to a bench as a whole."""

from config.endings import ending_of
from config.errors import BadInput
from daq.ledger.entries.benches import MaintenanceBegun, MaintenanceEnded, ProgramCommanded
from daq.ledger.entries.control import RefusalMade, WriteAsked
from daq.ledger.entry import Entry
from daq.monitors.base import Command
from daq.studies.actions.actor import Actor, RefusedAction
from daq.studies.actions.resetting import benches_barred_by
from daq.studies.record.programs import program_state
from drivers.driver import check_write

_LONGEST_MAINTENANCE = 7 * 86400


class BenchActions(Actor):
    """Programs, maintenance, and requests to write."""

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
        body = ProgramCommanded(bench=bench, command=command, after_frame=self._frame, seconds=seconds)
        self._enter(body, reason, required=False)
        return ending_of(self.station, bench) if command == "stop" and state in ("start", "pause") else {}

    def has_a_run(self, bench: str) -> bool:
        """Whether its program is running or paused."""
        return program_state(self._keeper, bench) in ("start", "pause")

    def _require_no_interlock(self, bench: str) -> None:
        for name, trip in self._record.open_interlocks.items():
            if bench in benches_barred_by(self.station, self._record, trip):
                reason = f"interlock {name} has tripped; once its cause is mended, reset it (runout reset)"
                refusal = RefusalMade(action="start", source="person", name=self._by, check="interlock", bench=bench)
                raise RefusedAction(reason, refusal)

    def begin_maintenance(
        self, bench: str, seconds: float, reason: str, at: str | None = None
    ) -> Entry[MaintenanceBegun]:
        """Until it is ended, or that long at most, the bench's stops are explained."""
        self._bench(bench)
        if not 0 < seconds <= _LONGEST_MAINTENANCE:
            raise BadInput("--for: give a time of at most 7 days")
        done_at = self._done_at(at)
        start = done_at or self._polled_at or self._now()
        until = (done_at or self._now()) + round(seconds * 1e6)
        entry = self._enter(MaintenanceBegun(bench=bench, start=start, until=until, at=done_at), reason)
        if until > self._now():
            self._pause_program(bench, "Maintenance began.")
        return entry

    def end_maintenance(self, bench: str, reason: str = "", at: str | None = None) -> Entry[MaintenanceEnded]:
        self._bench(bench)
        done_at = self._done_at(at)
        ended = done_at or self._now()
        spans = self._record.maintenance.values()
        going_on = [begun for begun, end in spans if begun.body.bench == bench and begun.body.start <= ended < end]
        if not going_on:
            state = "was not under maintenance then" if done_at else "is not under maintenance"
            raise BadInput(f"bench {bench} {state}")
        for begun in going_on:
            body = MaintenanceEnded(bench=bench, maintenance=begun.number, until=ended, at=done_at)
            entry = self._enter(body, reason, required=False)
        return entry

    def ask_to_write(
        self, reference: str, value: float, reason: str, expires: int, *, without_feedback: bool = False
    ) -> int:
        """The request goes on the record before anything goes to the instrument. Gives its number."""
        device, _, channel = reference.partition(".")
        try:
            check_write(self.station.devices[device], channel, value)
        except BadInput as error:
            refusal = RefusalMade(
                action="write", source="person", name=self._by, check="limits", channel=reference, value=value
            )
            raise RefusedAction(str(error), refusal) from None
        for bench in self.station.benches:
            if reference in self.station.driven_by(bench):
                self._pause_program(bench, f"{reference} was set by hand.")
        unit = self.station.channel(reference).unit
        request = WriteAsked(
            channel=reference, value=value, unit=unit, expires=expires, without_feedback=without_feedback
        )
        return self._enter(request, reason, required=without_feedback).number
