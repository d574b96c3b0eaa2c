"""Why a reading is bad, and the errors that carry that reason."""

from enum import IntEnum

from config.values.overloads import OVERLOAD_QUALITY


class Quality(IntEnum):
    """Whether a reading is good, or why it is not. The numbers are stored, so they never change."""

    GOOD = 0
    TIMEOUT = 1
    DISCONNECTED = 2
    BAD_FRAME = 3
    REFUSED = 4
    INVALID = 5
    NOT_FINITE = 6
    OVERLOAD = OVERLOAD_QUALITY
    DRIVER_ERROR = 8
    OUT_OF_RANGE = 9
    STALE = 10
    WRONG_DEVICE = 11
    NEXT_LOG = 12

    @property
    def label(self) -> str:
        return self.name.lower()


class ReadError(Exception):
    """No reading came. The message gives the cause and what to do about it."""

    def __init__(self, quality: Quality, message: str) -> None:
        super().__init__(message)
        self.quality = quality


class DeviceRefusal(ReadError):
    """The device answered, and said no."""

    def __init__(self, message: str, code: int = 0) -> None:
        super().__init__(Quality.REFUSED, message)
        self.code = code
