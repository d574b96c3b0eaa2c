import json
import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import By, Reason, who
from daq.cli.service.run import as_a_service


def hub(
    path: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A station file of its own, with [mqtt].", show_default=False),
    ] = None,
    broker: Annotated[str | None, typer.Option(help="For a look without a file: as in mqtt://127.0.0.1:1883.")] = None,
    listen: Annotated[str, typer.Option(help="With --broker, the page's address.")] = "127.0.0.1:8471",
    forget: Annotated[str | None, typer.Option(metavar="STATION", help="Drop a retired station, and exit.")] = None,
    reason: Reason = "",
    by: By = None,
) -> None:
    """Show the whole lab on one page, from the MQTT broker alone."""
    import tempfile

    from config.loader import load_station
    from daq.clock import Clock
    from daq.hub import forgetting
    from daq.hub.service import start_hub
    from daq.service.lifecycle import serve
    from daq.studies.actions.actor import checked_author, checked_reason

    if (path is None) == (broker is None):
        raise BadInput("give the hub's file, or --broker")
    with ExitStack() as stack:
        if path is None:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="runout-hub-")), "hub.toml")
            path.write_text(
                f'station.name = "hub"\nweb.listen = {json.dumps(listen)}\nmqtt.url = {json.dumps(broker)}\n'
            )
        if (station := load_station(path)).devices:
            raise BadInput(f"{path}: this is a bench PC's file; give the hub one of its own, with no devices")
        if forget is not None:
            forgetting.forget(station, forget, checked_author(who(by)), checked_reason(reason, required=True))
            return print(f"Forgot {forget}. Its survivors no longer count in any pool. Its failures still do.")
        return as_a_service(
            serve(path, Clock(), lambda url: logging.getLogger("runout").info("hub at %s", url), start_hub)
        )
