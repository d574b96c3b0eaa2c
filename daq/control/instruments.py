"""The only call of a driver's `write` in the service or the command line."""

from config.errors import BadInput
from drivers.driver import WriteResult
from drivers.instruments import Instruments


async def write(instruments: Instruments, channel: str, value: float) -> WriteResult:
    device, _, name = channel.partition(".")
    try:
        return await instruments.drivers[device].write(name, value)
    except BadInput as error:
        return WriteResult("not sent", str(error))
    except Exception as error:
        return WriteResult("unconfirmed", f"the driver failed: {error!r}", value)
