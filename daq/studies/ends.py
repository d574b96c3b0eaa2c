"""Whether the end of a specimen's test is explained, and whether what a person has set aside is borne out."""

from daq.ledger.entries.studies import TimeUp
from daq.ledger.entry import AnyEntry, Entry
from daq.studies.record.specimens import CleanCheck, Mount, Specimen

_ONE_VISIT = 300 * 10**6
"""Microseconds. An inspection this shortly before an unmount was made for it."""


def left_unexplained(specimen: Specimen, time_up: Entry[TimeUp] | None) -> bool:
    """It is off the bench, and nobody has said in what state. The plan decides whether that was early."""
    mount = specimen.mounts[-1]
    if mount.unmounted is None or (time_up and (mount.closed_by is None or mount.closed_by > time_up.number)):
        return False
    return _may_have_been_loaded(specimen) and not (_was_inspected(specimen, mount) or _was_classified(specimen, mount))


def _may_have_been_loaded(specimen: Specimen) -> bool:
    """A pump can be seized before its first second. And a counter can be dead, so only a short stay proves anything."""
    return not all(_was_a_slip(mount) for mount in specimen.mounts)


def _was_a_slip(mount: Mount) -> bool:
    """It was taken off again in the same visit, and no cycle was counted meanwhile."""
    if mount.unit != "cycles" or mount.tally or mount.unmounted is None:
        return False
    has_run = any(mount.exposure.parts().values()) or mount.exposure.impossible
    stay = (mount.until or mount.unmounted.time) - mount.done_at
    return not has_run and 0 <= stay <= _ONE_VISIT


def _was_inspected(specimen: Specimen, mount: Mount) -> bool:
    assert mount.unmounted
    left = mount.unmounted

    def saw_its_end(clean_check: CleanCheck) -> bool:
        is_in_this_stay = clean_check.entry.number > mount.number
        was_just_before = is_in_this_stay and 0 <= (mount.until or left.time) - clean_check.time <= _ONE_VISIT
        has_run_unseen = specimen.uncredited > clean_check.entry.body.uncredited.get(specimen.name, 0.0)
        return clean_check.follows(left) or (was_just_before and not has_run_unseen)

    return any(saw_its_end(each) for each in specimen.clean_checks if not each.is_before_the_test)


def _was_classified(specimen: Specimen, mount: Mount) -> bool:
    """By a person, in a stop after which it was never seen sound. An open one is a question of its own."""
    stops = (event for event in specimen.events if event.mount is mount and (event.classification or event.is_open))
    return any(event.marks[0].exposure >= mount.exposure.credited for event in stops)


def is_classified_as_gone(specimen: Specimen) -> bool:
    """A person has classified its early exit, and it has not come back."""
    last = specimen.mounts[-1]
    exits = (event for event in specimen.events if event.entry.body.criterion == "left_early")
    return any(event.mount is last and event.classification for event in exits)


def awaits_proof(specimen: Specimen) -> bool:
    """A finding has been set aside, and neither a person nor a monitor has seen the specimen sound since.

    If a monitor has doubted it again, only an inspection after that will do, however that doubt was classified.
    """
    if not specimen.set_aside:
        return False
    corrections = (found.set_aside_by for found in specimen.set_aside if found.set_aside_by)
    last = max(corrections, key=lambda entry: entry.number)
    doubts = [event.entry for event in specimen.events if event.doubts_soundness and event.entry.number > last.number]
    if doubts:
        return not _was_seen_after(specimen, doubts[-1])
    has_earned_since = any(mount.number > last.number and mount.exposure.credited for mount in specimen.mounts)
    return not (has_earned_since or _was_seen_after(specimen, last))


def _was_seen_after(specimen: Specimen, entry: AnyEntry) -> bool:
    """By a person."""
    return any(each.follows(entry) and not each.is_before_the_test for each in specimen.clean_checks)
