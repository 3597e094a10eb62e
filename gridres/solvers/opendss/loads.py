"""What a model states about its loads and its stores, and whether the loads draw what they say."""

from collections.abc import Sequence
from dataclasses import replace

from gridres.errors import list_names
from gridres.network.model import Attachment
from gridres.solvers.opendss.contexts import Context, select
from gridres.solvers.opendss.elements import stated
from gridres.solvers.opendss.script import Script

_FAR = 0.15  # assumed: voltage moves the demand of a sound feeder by less than this share


def with_customers(
    dss: Context, script: Script, loads: Sequence[Attachment]
) -> tuple[tuple[Attachment, ...], list[str]]:
    """The loads with the customers that the model states for them, and warnings."""
    texts = (command.text.lower() for command in script.commands if command.kind == "load")
    if not any("num" in text or "rel" in text for text in texts):
        return tuple(loads), []
    counted, weighted = [], []
    for load in loads:
        select(dss, load.name)
        own = stated(dss)
        count = own.get("NumCust")
        counted.append(load if count is None else replace(load, customers=max(int(count), 0)))
        if own.get("RelWeight", 1) != 1:
            weighted.append(load.name)
    warning = (
        "RelWeight is not used. Mark the loads that come first as critical in network.customers: "
        f"{list_names(weighted)}."
    )
    return tuple(counted), [warning] if weighted else []


def with_stores(dss: Context, generators: Sequence[Attachment]) -> tuple[Attachment, ...]:
    """The generators, with the energy that the model states for a battery or a tank of fuel."""
    found = []
    for each in generators:
        select(dss, each.name)
        own = stated(dss)
        kwh = own.get("kWhRated", own.get("FuelkWh") if own.get("UseFuel") else None)
        found.append(each if kwh is None else replace(each, kwh=float(kwh)))
    return tuple(found)


def demand_warnings(dss: Context, loads: Sequence[Attachment]) -> list[str]:
    """Of the given loads, all supplied, in a circuit that has just been solved."""
    drawn = [float(select(dss, load.name).Powers()[::2].sum()) for load in loads]
    nameplate = sum(load.kw for load in loads)
    if not abs(sum(drawn) - nameplate) > _FAR * nameplate:
        return []
    worst = sorted(zip(loads, drawn, strict=True), key=lambda pair: -abs(pair[0].kw - pair[1]))
    names = [f"{x.name} ({kw:,.0f} of {x.kw:,.0f} kW)" for x, kw in worst[:3]]
    return [
        f"The loads draw {sum(drawn):,.0f} kW in the intact power flow, but {nameplate:,.0f} kW "
        "count as their demand, so voltages and loading do not match the lost load. Check each "
        "load's kV against its bus (phase to neutral for one phase in wye), and its model. "
        f"The furthest off: {list_names(names)}."
    ]


def voltage_limits(dss: Context) -> tuple[float, float] | None:
    """The emergency band in per unit, or else the normal one, if the model sets it."""
    settings = dss.Settings
    emergency = float(settings.EmergVminpu()), float(settings.EmergVmaxpu())
    normal = float(settings.NormVminpu()), float(settings.NormVmaxpu())
    return emergency if emergency != (0.9, 1.08) else normal if normal != (0.95, 1.05) else None
