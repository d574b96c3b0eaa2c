"""Parts of the status in words, as the page, the report and the terminal share them."""

from collections.abc import Mapping

from daq.ledger.monitors_checkpoint import ProgramStatus
from daq.status_object.equipment import LinkStatus, Setting
from daq.status_object.findings import FindingStatus
from daq.wording import between_cycles_text, figure


def testers_cycles_text(finding: FindingStatus) -> str:
    good = finding.last_good.cycle if finding.last_good else None
    bad = finding.first_bad.cycle if finding.first_bad else None
    return between_cycles_text(good, bad)


def link_texts(link: LinkStatus) -> list[str]:
    """Its state, requests, time-outs, bad frames, overruns and latency."""
    counts = [f"{count:,}" for count in (link.requests, link.timeouts, link.bad_frames, link.overruns)]
    latency = "" if link.latency_s is None else f"{figure(link.latency_s * 1000, 2)} ms"
    return ["connected" if link.connected else "disconnected", *counts, latency]


def settings_text(settings: Mapping[str, Setting | None]) -> str:
    """By channel; None for one that is left as it is."""
    texts = [
        f"{channel} at {each.value:g} {each.unit}".strip() if each else f"{channel} as it is"
        for channel, each in settings.items()
    ]
    return " and ".join(texts)


def program_text(program: ProgramStatus) -> str:
    if program.state == "idle":
        return "program not started"
    if program.state == "finished":
        return "program finished"
    return f"program {program.state}: cycle {program.cycle}, step {program.step}, {program.hours:.1f} h in"


def class_text(finding: FindingStatus) -> str:
    if finding.set_aside_by:
        return "set aside"
    if finding.classification:
        return finding.classification.classed_as
    if finding.open:
        return "unclassified"
    return "retracted" if finding.retracted else ""
