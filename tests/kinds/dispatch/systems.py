"""Small systems, written as a user writes them and built as a study builds them."""

import copy
import tomllib
from functools import cache
from pathlib import Path
from unittest import mock

import pandapower as pp

import gridres
from gridres.kinds.dispatch import case as cases

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
HEAD = 'kind = "event"\nscenarios = 1\n[hazard]\ntype = "outage"\nelements = ["{}"]\n'
_empty = cache(pp.create_empty_network)


class _Built(Exception):
    pass


class Rig:
    def __init__(self, study):
        build = cases.build

        def stop(*arguments):
            raise _Built(build(*arguments))

        try:
            with mock.patch.object(cases, "build", stop):
                gridres.run(study)
        except _Built as stopped:
            (self.built,) = stopped.args
        self.days = self.built.days
        self.system = self.days.system

    def out(self, *names):
        return tuple(sorted(map(self.built.grid.names.element, names)))

    def hours(self, *names):
        return self.days.hours(self.out(*names), 0)

    def output(self, *names):
        """Each unit's MW in the first hour."""
        return list(self.hours(*names).output_mw[0])


def grid(loads, lines):
    """Buses with these MW, and lines (from, to, ohms of reactance, MVA)."""
    net = copy.deepcopy(_empty())
    for number, mw in enumerate(loads):
        pp.create_bus(net, 110)
        if mw:
            pp.create_load(net, number, mw)
    pp.create_ext_grid(net, 0)
    for a, b, ohm, mva in lines:
        pp.create_line_from_parameters(net, a, b, 1, ohm / 10, ohm, 0, mva / 110 / 3**0.5)
    return net


def rig(folder, net, **tables):
    """A table's rows are parted by spaces."""
    study = tomllib.loads(HEAD.format("line.0"))
    study |= {"network": {"file": net}, "power_flow": {"solve": "off"}, "dispatch": {}}
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(rows.split()) + "\n")
        section = "dispatch" if name in ("units", "hubs") else "gas"
        study.setdefault(section, {})[name] = str(folder / f"{name}.csv")
    return Rig(study)


def ring(folder, layout, gas=True, weather="energy-system-flood/weather.csv", scale=1.0):
    home = (EXAMPLES / "energy-system-flood").as_posix()
    units = (EXAMPLES / "energy-system-flood" / "units.csv").read_text()
    (folder / "units.csv").write_text(
        units if gas else units.replace(",3,0.55", ",,").replace(",4,0.55", ",,")
    )
    text = HEAD.format("Unit.pv") + (
        f'[network]\nfile = "{home}/ring.m"\nprofiles = "{home}/demand.csv"\nload_scale = {scale}\n'
        f'[dispatch]\nunits = "units.csv"\nlayout = "{layout}"\n'
        f'profiles = "{(EXAMPLES / weather).as_posix()}"\n'
    )
    if gas:
        text += f'hubs = "{home}/hubs.csv"\n[gas]\n'
        for name in ("nodes", "pipes", "supplies", "compressors"):
            text += f'{name} = "{home}/gas_{name}.csv"\n'
    (folder / "study.toml").write_text(text)
    return Rig(folder / "study.toml")
