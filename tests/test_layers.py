import ast
from pathlib import Path

import pytest

import gridres

PACKAGE = Path(gridres.__file__).parent
# Each may import only from those before it.
LAYERS = [
    *("errors", "text", "memo", "bundled", "arrays", "streams", "distributions", "risk"),
    *("execution", "network", "hazards", "solvers", "supply", "restoration", "simulation"),
    *("inputs", "results", "report", "assembly", "kinds", "study", "cli"),
]
SOLVER_LIBRARIES = {
    *("opendssdirect", "dss", "pandapower", "matpowercaseframes"),
    *("power_grid_model", "power_grid_model_io"),
}


def imported(parts, source):
    """The dotted name of all that a module imports, in whichever way and wherever."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = ["gridres", *parts][: -node.level] if node.level else []
            for alias in node.names:
                yield ".".join(filter(None, [*above, node.module, alias.name]))


def breaches(file, source):
    parts = file.removesuffix(".py").split("/")
    in_model = parts[0] == "kinds" and "model" in parts[:-1]
    highest = LAYERS.index("simulation" if in_model else parts[0])
    own_model = ".".join(["gridres", *parts[:2], "model"])
    for name in imported(parts, source):
        top, layer, *_ = [*name.split("."), ""]
        upward = top == "gridres" and (layer not in LAYERS or LAYERS.index(layer) > highest)
        if upward and not (in_model and name.startswith(own_model)):
            yield f"{file} imports {name}"
        if top in SOLVER_LIBRARIES and parts[0] != "solvers":
            yield f"{file} imports {name}"


def test_imports_run_one_way_and_only_solvers_import_a_solver():
    files = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    del files["__init__.py"], files["__main__.py"]
    assert {file.split("/")[0].removesuffix(".py") for file in files} == set(LAYERS)
    found = (breaches(file, path.read_text(encoding="utf-8")) for file, path in files.items())
    assert [breach for each in found for breach in each] == []


@pytest.mark.parametrize(
    ("file", "source"),
    [
        ("risk/a.py", "from gridres.study.runner import run"),
        ("risk/a.py", "import gridres.study.runner"),
        ("risk/a.py", "import gridres"),
        ("risk/a.py", "from gridres import study"),
        ("risk/a.py", "def f():\n    from ..study import runner"),
        ("report/a.py", "from gridres.kinds.registry import presented"),
        ("kinds/plant/model/a.py", "from gridres.inputs import units"),
        ("assembly/a.py", "import pandapower.networks"),
        ("supply/a.py", "from opendssdirect import dss"),
    ],
)
def test_each_way_of_breaking_the_layers_is_caught(file, source):
    assert list(breaches(file, source))
