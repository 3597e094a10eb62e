"""Where a model's fuses, reclosers, relays and switch controls open the circuit."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from gridres.errors import list_names
from gridres.network.model import Branch, Device, DeviceKind
from gridres.solvers.opendss.contexts import Context, each, select
from gridres.solvers.opendss.script import Script

_KINDS: dict[str, DeviceKind] = {
    "Fuse": "fuse",
    "Recloser": "recloser",
    "Relay": "breaker",
    "SwtControl": "switch",
}
_PROTECTIVE = ("Fuse", "Recloser", "Relay")
_BLIND_TO_FAULTS = ("voltage", "reversepower", "47", "generic")  # types of relay
_MOMENTARY_S = 300.0  # the longest interruption that IEEE Std 1366 counts as momentary
_LONGEST_BREAKER_M = 10.0  # assumed
_WHOLE_CLASS_OFF = re.compile(r"(?i)batchedit\s+(\w+)\.\.[*+]\s.*\ben\w*\s*=\s*[nf]")


def open_normally_open(dss: Context, names: Iterable[str]) -> None:
    """Open what protective devices hold open in their normal state, as a reset would."""
    for name in names:
        select(dss, name)
        value = dss.Properties.Value
        states = re.findall(r"open|closed", value("Normal").lower())
        target, terminal = value("SwitchedObj"), int(value("SwitchedTerm"))
        if "open" in states and dss.Circuit.SetActiveElement(target) >= 0:
            by_phase = [phase for phase, state in enumerate(states, 1) if state == "open"]
            if 1 <= terminal <= dss.CktElement.NumTerminals():
                for conductor in [0] if "closed" not in states else by_phase:
                    dss.CktElement.Open(terminal, conductor)


def read_devices(
    dss: Context, script: Script, enabled: Sequence[str], branches: Sequence[Branch]
) -> tuple[tuple[Device, ...], tuple[Branch, ...], list[str]]:
    """The devices, the branches with their locks, and warnings."""
    numbers = {branch.name.lower(): number for number, branch in enumerate(branches)}
    names, listed = _in_use(dss, script, enabled)
    devices, marked, value = [], list(branches), dss.Properties.Value
    for name in names:
        select(dss, name)
        number, terminal = numbers.get(value("SwitchedObj").lower()), int(value("SwitchedTerm"))
        if number is None or not 1 <= terminal <= len(branches[number].buses):
            listed["These devices switch no terminal of a branch, and are ignored"].append(name)
            continue
        branch, kind = branches[number], _KINDS[name.partition(".")[0]]
        if kind == "switch" and value("Lock").lower() == "yes":
            marked[number] = replace(branch, locked=bool(branch.open_ends))
            if not branch.open_ends:
                listed[
                    "These switches are locked closed, but operators are taken to open them. To "
                    "lock one open, give its state before its Lock"
                ].append(name)
        if kind == "fuse" and _is_partly_open(dss, branch):
            listed[
                "These fuses are open on some phases only, and the others carry power. To open "
                "all, give a state for each, as in state=[open open open]"
            ].append(name)
        if kind == "breaker" and _looks_back(dss):
            kind = "switch"
            listed[
                "These relays trip only on reverse flow, so they count as plain switches. List "
                "any that clears the faults beyond it under network.devices"
            ].append(name)
        if kind == "breaker" and value("Type").lower() in _BLIND_TO_FAULTS:
            kind = "switch"
            text = "These relays do not watch for fault current, so they count as plain switches"
            listed[text].append(name)
        if kind == "recloser" and value("NumFast") == "0" and dss.Fuses.Count():
            text = "These reclosers have no fast trip, but are taken to save the fuses behind them"
            listed[text].append(name)
        if kind != "switch":
            monitored = numbers.get(value("MonitoredObj").lower(), number)
            if monitored != number and _are_apart(branch, branches[monitored]):
                listed[
                    "These devices monitor one place and switch another, but are taken to see "
                    "every fault beyond the one that they switch"
                ].append(name)
        recloses = kind not in ("recloser", "breaker") or _recloses(dss)
        devices.append(Device(number, branch.buses[terminal - 1], kind, recloses, name))
    warnings = [f"{text}: {list_names(found)}." for text, found in listed.items() if found]
    return tuple(dict.fromkeys(devices)), tuple(marked), warnings


def _recloses(dss: Context) -> bool:
    """Whether the active recloser or relay closes again before an interruption is sustained."""
    value = dss.Properties.Value
    intervals = re.findall(r"\d[\d.]*(?:[eE][-+]?\d+)?", value("RecloseIntervals"))
    return int(value("Shots")) > 1 and not (intervals and float(intervals[0]) > _MOMENTARY_S)


def _looks_back(dss: Context) -> bool:
    """Whether the active relay is directional and blind to forward faults."""
    value = dss.Properties.Value
    setting = {"doc": "DOC_P1Blocking", "distance": "DistReverse", "td21": "DistReverse"}
    kind = value("Type").lower()
    return kind in setting and value(setting[kind]).lower() == "yes"


def _is_partly_open(dss: Context, branch: Branch) -> bool:
    """Whether the active fuse holds some phases of its branch open, and not all."""
    held = dss.Properties.Value("State") + dss.Properties.Value("Normal")
    return "open" in held.lower() and not branch.open_ends


def _are_apart(switched: Branch, monitored: Branch) -> bool:
    """Whether line that can fail may lie between a device's switch and its sensor."""
    is_long = switched.length * (switched.unit_m or 0.0) > _LONGEST_BREAKER_M
    return is_long or set(switched.buses).isdisjoint(monitored.buses)


def _in_use(
    dss: Context, script: Script, enabled: Sequence[str]
) -> tuple[list[str], dict[str, list[str]]]:
    """The devices that count, and those to warn of by the warning's text.

    Modellers disable a whole class so that it does not trip in their power flow.
    """
    batches = (_WHOLE_CLASS_OFF.match(c.text) for c in script.commands if c.kind != "line")
    classes = {found[1].lower() for found in batches if found}
    names, known = list(enabled), set(enabled)
    listed: dict[str, list[str]] = defaultdict(list)
    for kind in _PROTECTIVE:
        disabled = [name for own in each(dss, kind) if (name := f"{kind}.{own}") not in known]
        if kind.lower() in classes:
            names += disabled
        else:
            listed[
                "The model disables these devices, so they clear no fault. If they do, enable "
                "them or list their lines under network.devices"
            ] += disabled
    return names, listed
