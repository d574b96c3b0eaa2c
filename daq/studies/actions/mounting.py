"""Putting specimens on benches, moving them and taking them off."""

import math

from config.criteria.settings import is_blind
from config.errors import BadInput
from config.values.quantities import read_exposure
from daq.declared import fields_of
from daq.errors import Unavailable
from daq.ledger.entries.specimens import (
    SpecimenCorrected,
    SpecimenDetails,
    SpecimenMounted,
    SpecimenUnmounted,
    SpecimenWithdrawn,
)
from daq.ledger.entries.studies import NoteMade
from daq.studies.actions.accelerating import check_acceleration
from daq.studies.actions.actor import checked_line
from daq.studies.actions.counting import Counting
from daq.studies.actions.freezing import Freezing
from daq.studies.record.specimens import Mount, Specimen


class Mounting(Freezing, Counting):
    """Each change of place holds from the newest frame on."""

    def mount(
        self,
        study: str,
        bench: str,
        position: str | None,
        specimen: str,
        reason: str = "",
        lot: str | None = None,
        level: float | None = None,
        earlier: str | None = None,
        at: str | None = None,
    ) -> str:
        """Gives the position, which may be left out where the bench has only one."""
        specimen = checked_line("the specimen's name", specimen)
        plan = self._plan(study)
        position = self._free_position(bench, position)
        self._require_its_logs_read(bench, study)
        unit = self.station.benches[bench].exposure_unit
        if unit != plan.unit:
            raise BadInput(f"study {study} counts life in {plan.unit}, but bench {bench} in {unit}; choose another")
        details = _read_details(specimen, lot, level, earlier, unit)
        known = self._record.specimens.get(specimen)
        if known:
            _check_it_can_be_remounted(known, study)
            details = _details_at_a_remount(known, details, reason)
        if not known or details.level is not None:
            self._check_level(plan, specimen, level)
        if details.earlier and not reason.strip():
            raise BadInput("earlier exposure counts on your word; say where it comes from with --reason")
        self._freeze(study, plan, bench)
        if known:
            self._check_stress_at_remount(known, bench, is_level_given=level is not None)
        is_manual = self.is_manual(bench)
        mounted = SpecimenMounted(
            **fields_of(details),
            study=study,
            bench=bench,
            position=position,
            unit=unit,
            after_frame=self._frame,
            blind=is_manual or is_blind(self.station, bench, position),
            manual=is_manual,
            at=self._done_at(at, self._free_since(bench, position, known), "the last unmount"),
        )
        self._enter(mounted, reason, required=False)
        if is_manual:
            self._check_countable(bench)
        check_acceleration(self._record, study, plan)
        return position

    def _free_since(self, bench: str, position: str, known: Specimen | None) -> int:
        there = (mount for mount in self._record.mounts.values() if (mount.bench, mount.position) == (bench, position))
        return max((mount.until or 0 for mount in (*there, *(known.mounts if known else ()))), default=0)

    def unmount(self, specimen: str, reason: str = "", at: str | None = None) -> Specimen:
        known = self._take_off(specimen, reason, at)
        self._pause_what_is_left_empty(known.mounts[-1])
        return known

    def _pause_what_is_left_empty(self, mount: Mount) -> None:
        for bench in self._record.benches_around(mount):
            if not self._record.mounted_within(bench):
                self._pause_program(bench, f"Its last specimen, {mount.specimen}, was unmounted.")

    def _take_off(self, specimen: str, reason: str, at: str | None = None) -> Specimen:
        """What it has been credited with since `at` is taken back."""
        known = self._specimen(specimen)
        mount = known.mounted
        if mount is None:
            raise BadInput(f"specimen {specimen} is not mounted")
        self._require_its_logs_read(mount.bench, mount.study)
        done_at = self._done_at(at, mount.done_at, "its mount")
        unmounted = SpecimenUnmounted(mount=mount.number, until_frame=max(self._frame, mount.after_frame), at=done_at)
        self._enter(unmounted, reason, required=done_at is not None)
        if done_at is not None and not mount.tally:
            window = done_at, self._now()
            if since := self._credit.between(known, *window):
                self._take_back(known, since, window, "It was no longer mounted.")
        return known

    def move(
        self,
        specimen: str,
        bench: str | None,
        position: str | None,
        reason: str,
        level: float | None = None,
        at: str | None = None,
    ) -> Specimen:
        """Within its bench, unless told."""
        if not (mount := self._specimen(specimen).mounted):
            raise BadInput(f"specimen {specimen} is not mounted; mount it")
        known = self._take_off(specimen, reason, at)
        bench = bench or mount.bench
        position = self.mount(known.study, bench, position, known.name, reason, level=level, at=at)
        if (bench, position) == (mount.bench, mount.position):
            raise BadInput(f"{known.name} is there already")
        self._pause_what_is_left_empty(mount)
        return known

    def withdraw(self, specimen: str, reason: str) -> Specimen:
        known = self._specimen(specimen)
        if known.withdrawal:
            raise BadInput(f"{known.name} was withdrawn already, by entry {known.withdrawal.number}")
        if known.mounted:
            self.unmount(specimen, reason)
        self._enter(SpecimenWithdrawn(specimen=known.name), reason)
        return known

    def correct(
        self, specimen: str, reason: str, lot: str | None = None, level: float | None = None, earlier: str | None = None
    ) -> Specimen:
        known = self._specimen(specimen)
        new = _new_among(_read_details(known.name, lot, level, earlier, known.mounts[0].unit), known)
        if new == SpecimenDetails(specimen=known.name):
            raise BadInput(f"that changes nothing about {known.name}; give another --lot, --level or --earlier")
        if level is not None:
            self._check_level(self._plan(known.study), known.name, level)
        self._enter(SpecimenCorrected(**fields_of(new)), reason)
        return known

    def _require_its_logs_read(self, bench: str, study: str) -> None:
        devices = self.station.devices_of(bench)
        self.devices_touched |= devices
        for device in sorted(devices & self._unread.keys()):
            cause = self._unread[device]
            if not self.may_go_without_logs:
                raise Unavailable(
                    f"the log of {device} must be read first, or its rows could be taken for another specimen's: "
                    f"{cause}. Mend that; or if the log is lost for good, use the command line with --without-log"
                )
            text = f"A specimen was mounted or unmounted on {bench} with the log of {device} unread: {cause}."
            self._enter(NoteMade(study=study), text)

    def _free_position(self, bench: str, position: str | None) -> str:
        positions = self._bench(bench).position_names
        if not positions:
            raise BadInput(f"bench {bench} has no positions; give it some in the station file")
        if not position and len(positions) > 1:
            raise BadInput(f"bench {bench} has several positions; name one of {', '.join(positions)}")
        position = position or positions[0]
        position = position if position in positions else position.removesuffix(".0")  # As a spreadsheet has it.
        if position not in positions:
            raise BadInput(f"bench {bench} has no position {position!r}; choose from {', '.join(positions)}")
        if occupant := self._record.occupants().get((bench, position)):
            raise BadInput(f"position {position} of {bench} holds {occupant.specimen}; unmount that first")
        return position


def _read_details(
    specimen: str, lot: str | None, level: float | None, earlier: str | None, unit: str
) -> SpecimenDetails:
    if level is not None and not (math.isfinite(level) and level > 0):
        raise BadInput(f"--level: {level:g} is not a stress or strain above 0")
    try:
        exposure = None if earlier is None else read_exposure(earlier, unit)
    except ValueError as cause:
        raise BadInput(f"--earlier: {cause}") from None
    return SpecimenDetails(specimen=specimen, lot=lot and checked_line("the lot", lot), level=level, earlier=exposure)


def _new_among(given: SpecimenDetails, specimen: Specimen) -> SpecimenDetails:
    return SpecimenDetails(
        specimen=specimen.name,
        lot=None if given.lot == specimen.lot else given.lot,
        level=None if given.level == specimen.level else given.level,
        earlier=None if given.earlier == specimen.earlier else given.earlier,
    )


def _check_it_can_be_remounted(specimen: Specimen, study: str) -> None:
    if mount := specimen.mounted:
        raise BadInput(f"{specimen.name} is at position {mount.position} of {mount.bench}; unmount it first")
    if specimen.study != study:
        raise BadInput(f"{specimen.name} belongs to study {specimen.study}; give a new specimen a new name")
    if specimen.has_failed:
        raise BadInput(
            f"{specimen.name} has failed, which ended its life; mount a new specimen, or see runout reinstate"
        )
    if specimen.withdrawal:
        raise BadInput(f"{specimen.name} was withdrawn; if by mistake, retract entry {specimen.withdrawal.number}")
    if specimen.exclusion:
        raise BadInput(f"{specimen.name} was excluded; if by mistake, retract entry {specimen.exclusion.number}")


def _details_at_a_remount(specimen: Specimen, given: SpecimenDetails, reason: str) -> SpecimenDetails:
    """Only its level can be new."""
    new = _new_among(given, specimen)
    for name, value in (("lot", new.lot), ("earlier", new.earlier)):
        if value is not None:
            raise BadInput(f"{specimen.name} keeps its {name} from its first mount; runout correct changes that")
    if new.level is not None and not reason.strip():
        raise BadInput(
            f"{specimen.name} keeps its level unless you say why with --reason. It then has the new one from here on; "
            "runout correct changes one that was wrong"
        )
    return new
