import logging
from collections.abc import Coroutine
from typing import Any

from daq.cli.common import StationFile


def run(path: StationFile) -> None:
    """Run the service. SIGTERM stops it, SIGHUP reloads the file."""
    from daq.clock import Clock
    from daq.service.lifecycle import serve

    as_a_service(serve(path, Clock(), lambda url: logging.getLogger("runout").info("running; status page at %s", url)))


def as_a_service(work: Coroutine[Any, Any, None]) -> None:
    import asyncio

    from daq.service.logs import log_to_stderr
    from oslayer import new_event_loop

    log_to_stderr()
    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        runner.run(work)
