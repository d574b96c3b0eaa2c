"""Every template that the source says, and so a catalogue must have."""

import ast

from jinja2 import Environment, nodes

from tests.support.manual import ROOT


def templates():
    found = {}
    for path in sorted((ROOT / "daq").rglob("*.py")):
        for call in (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)):
            name = getattr(call.func, "id", "")
            texts = [each.value if isinstance(each, ast.Constant) else None for each in call.args]
            if name in ("say", "_", "joined") and texts and texts[0]:
                found[texts[0]] = path
            elif name == "counted" and path.relative_to(ROOT / "daq").parts[0] in ("verdicts", "studies") and texts[1]:
                found[f"{{}} {texts[1]}"] = path
    for path in sorted((ROOT / "daq/reports/templates").glob("*.html")):
        for call in Environment().parse(path.read_text()).find_all(nodes.Call):
            if getattr(call.node, "name", "") == "_":
                found[call.args[0].value] = path
    return found
