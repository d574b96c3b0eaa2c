"""The only call of a driver's `write` in the service or the command line."""

from config.errors import BadInput
from drivers.driver import Written
from drivers.instruments import Instruments


async def write(instruments: Instruments, channel: str, value: float) -> Written:
    device, _, name = channel.partition(".")
    try:
        return await instruments.drivers[device].write(name, value)
    except BadInput as error:
        return Written("not sent", str(error))
    except Exception as error:
        return Written("unconfirmed", f"the driver failed: {error!r}", value)
