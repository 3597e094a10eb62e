"""From a file or an object to a network that is known to solve intact."""

import copy
import hashlib
from dataclasses import replace
from pathlib import Path

import pandas as pd
from pandapower import convert_format, pandapowerNet

from gridres.errors import InputError
from gridres.network.model import Network
from gridres.solvers.pandapower import elements
from gridres.solvers.pandapower.checks import cautions, check, drawn_cautions
from gridres.solvers.pandapower.devices import protection, read_devices
from gridres.solvers.pandapower.flow import PandapowerModel, quiet, run
from gridres.solvers.pandapower.geodata import coordinates, is_geographic
from gridres.solvers.pandapower.jsonfile import load_json
from gridres.solvers.pandapower.jumpers import floor_reactances
from gridres.solvers.pandapower.matpower import load_matpower
from gridres.text import read_whole

# Saved options that would make a result depend on an earlier one, or leave results out.
_DROPPED_OPTIONS = {"recycle", "only_v_results", "check_connectivity", "run_control", "ac"}


def read_pandapower(source: Path | pandapowerNet) -> Network:
    """Read a pandapower JSON file, a MATPOWER case (.m, .mat) or a pandapower object."""
    name = str(source) if isinstance(source, Path) else "pandapower network"
    try:
        with quiet():
            return _read(source, name)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except Exception as error:  # pandapower meets bad data with errors of every type
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{name}: pandapower cannot use this network ({cause}).") from error


def _read(source: Path | pandapowerNet, name: str) -> Network:
    matpower = isinstance(source, Path) and source.suffix.lower() in (".m", ".mat")
    if isinstance(source, Path):
        try:
            raw = read_whole(source)
        except OSError as error:
            raise InputError(f"cannot read the file ({error.strerror}).") from error
        net, notes = load_matpower(raw, source.suffix.lower()) if matpower else (load_json(raw), [])
        digest = hashlib.sha256(raw).hexdigest()
    else:
        net, notes = convert_format(copy.deepcopy(source)), []
        digest = _digest(net)
    check(net)
    notes += [*cautions(net, matpower), *elements.unused_warnings(net)]
    xy = coordinates(net)
    buses, branches = elements.buses(net, xy), elements.branches(net, matpower)
    if matpower:
        buses = tuple(replace(bus, number=n) for bus, n in zip(buses, net.bus.name, strict=True))
    attached = elements.attachments(net)
    if not attached["source"]:
        raise InputError("no ext_grid or slack gen is in service, so nothing supplies the loads.")
    geographic = is_geographic(buses, branches)
    devices, unplaced = read_devices(net, branches)
    _strip(net)
    floor_reactances(net)
    if not run(solved := copy.deepcopy(net)):
        raise InputError("the power flow of the intact network does not converge.")
    return Network(
        name,
        PandapowerModel(net),
        buses,
        branches,
        loads=attached["load"],
        sources=attached["source"],
        generators=attached["generator"],
        shunts=attached["shunt"],
        devices=devices,
        geographic=geographic,
        voltage_pu=elements.voltage_limits(net),
        hashes={name: digest},
        warnings=(*notes, *unplaced, *drawn_cautions(solved)),
    )


def _digest(net: pandapowerNet) -> str:
    """A hash of what gridres reads, so the same whether or not the net has been solved."""
    digest = hashlib.sha256()
    for key, value in sorted(net.items()):
        if isinstance(value, pd.DataFrame):
            if len(value) and "object" not in value and not key.startswith(("res_", "_")):
                filled = value.dropna(axis="columns", how="all")  # a solve can add empty ones
                digest.update(f"{key}\n{filled.to_csv(lineterminator=';')}".encode())
        elif key in ("f_hz", "sn_mva", "std_types", "user_pf_options"):
            digest.update(f"{key}\n{value!r}".encode())
    if kinds := protection(net)[0]:
        digest.update(f"protection\n{kinds!r}".encode())
    return digest.hexdigest()


def _strip(net: pandapowerNet) -> None:
    """Drop what a power flow does not need: it is copied for each state, and may not pickle."""
    for key, value in list(net.items()):
        if key in ("output_writer", "protection", "profiles", "_ppc"):
            del net[key]
        elif isinstance(value, pd.DataFrame) and key.startswith(("res_", "controller")):
            net[key] = value.iloc[:0].copy()
    net.user_pf_options = {
        option: value
        for option, value in net.user_pf_options.items()
        if option not in _DROPPED_OPTIONS and not (isinstance(value, str) and value == "results")
    }
