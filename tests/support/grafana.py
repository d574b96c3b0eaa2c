import json

from tests.support.manual import ROOT


def queries(**variables):
    """Each of the dashboard's, filled in as Grafana would."""
    board = json.loads((ROOT / "grafana/runout.json").read_text())
    found = [target["query"] for panel in board["panels"] for target in panel["targets"]]
    found += [each["query"] for each in (*board["templating"]["list"][1:], *board["annotations"]["list"])]
    for name, value in ({"timeFilter": "time > now() - 1h", "__interval": "10s"} | variables).items():
        found = [query.replace(f"${name}", value) for query in found]
    return found
