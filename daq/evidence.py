"""What a pass rests on. Each piece must be there; that nothing was found against it is not enough."""

from enum import StrEnum

from daq.phrases import say


class Evidence(StrEnum):
    """The first five are needed for each stretch of exposure, and the rest for the verdict."""

    SIGNALS = "signals"
    SPECIMEN = "specimen"
    SOUNDNESS = "soundness"
    POSSIBLE = "possible"
    CONDITIONS = "conditions"
    END = "end"
    RECORD = "record"


def evidence_text(evidence: str) -> str:
    """As in "no proof of"."""
    texts = {
        Evidence.SIGNALS: say("live signals"),
        Evidence.SPECIMEN: say("a whole specimen"),
        Evidence.SOUNDNESS: say("the same soundness"),
        Evidence.POSSIBLE: say("a possible exposure"),
        Evidence.CONDITIONS: say("the test conditions"),
        Evidence.END: say("an explained end"),
        Evidence.RECORD: say("a whole record"),
    }
    return texts[Evidence(evidence)]
