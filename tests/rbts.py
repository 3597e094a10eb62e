"""The Roy Billinton Test System as ordinary files, from the tables in tests/data."""

import numpy as np
import pandas as pd

from gridres import Study
from gridres.distributions import drawn
from gridres.inputs.context import Context
from gridres.kinds.lifetime.case import prepare
from gridres.network.names import bare
from gridres.restoration.crews import Faults
from gridres.study.study import parse_study

HEADER = """\
! Bus {number} of the Roy Billinton Test System (Allan, Billinton et al. 1991), with average loads.
! Impedances, ratings and the power factor are assumptions: the indices need none of them.
Clear
New Circuit.rbts{number} bus1=source basekv=11 pu=1.03
New LineCode.oh r1=0.1 x1=0.1 r0=0.3 x0=0.3 units=km normamps=800 emergamps=1000
New XfmrCode.step windings=2 kvs=[11 0.415] kvas=[2000 2000] xhl=4 %loadloss=0.8
"""


def write_study(data, system, case, folder):
    """Write the network and its tables, and return the study."""
    sections, points, ties = (
        pd.read_csv(data / f"rbts_{name}.csv").query(f"system == '{system}'")
        for name in ("sections", "load_points", "ties")
    )
    rules = pd.read_csv(data / "rbts_cases.csv", index_col="case").loc[case]
    model, devices = [HEADER.format(number=system[-1])], []
    for s in sections.itertuples():
        model.append(
            f"New Line.{s.section} bus1={s.from_node} bus2={s.to_node} linecode=oh "
            f"length={s.length_km or 1e-6} units=km"
        )
        if s.transformers:
            model.append(
                f"New Transformer.{s.to_node} xfmrcode=step buses=[{s.to_node} {s.to_node}_lv]"
            )
        if s.protection == "breaker" or (s.protection == "fuse" and rules.lateral_fuses):
            devices.append((s.section, s.protection, s.from_node))
        for bus, fitted in ((s.from_node, s.disconnect_from_end), (s.to_node, s.disconnect_to_end)):
            if fitted and rules.disconnects:
                devices.append((s.section, "switch", bus))
    for tie in ties.itertuples():
        model.append(f"New Line.{tie.tie} bus1={tie.node_a} bus2={tie.node_b} switch=yes")
        model.append(f"Open Line.{tie.tie} 2")
    stepped_down = set(sections.to_node[sections.transformers > 0])
    for p in points.itertuples():
        place = "_lv kv=0.415" if p.load_point in stepped_down else " kv=11"
        model.append(
            f"New Load.{p.load_point} bus1={p.load_point}{place} kw={p.average_mw * 1e3:g} pf=0.98"
        )
    model += ["Set VoltageBases=[11 0.415]", "CalcVoltageBases", ""]
    (folder / "network.dss").write_text("\n".join(model))
    pd.DataFrame(devices, columns=["line", "type", "bus"]).to_csv(
        folder / "devices.csv", index=False
    )
    names = {"load_point": "load", "customers": "customers", "customer_type": "class"}
    points.rename(columns=names)[list(names.values())].to_csv(folder / "customers.csv", index=False)
    return {
        "kind": "lifetime",
        "network": {
            "file": folder / "network.dss",
            "customers": folder / "customers.csv",
            "devices": folder / "devices.csv",
        },
        "repair": {"switching": f"{rules.switching_h} h", "ties": bool(rules.alternative_supply)},
        "failures": {
            "line": {
                "rate": f"{rules.line_failures_per_km_yr} / km / year",
                "repair": f"{rules.line_repair_h} h",
            },
            "transformer": {
                "rate": f"{rules.transformer_failures_per_yr} / year",
                "repair": f"{rules.transformer_outage_h} h",
            },
        },
        "power_flow": {"solve": "off"},
    }


def single_failures(study):
    """Each load's interruptions, hours and kWh a year: every failure alone, times its rate."""
    parsed = Study(study)
    with Context(parse_study(parsed).source) as context:
        case = prepare(context, parse_study(parsed).cases[0].spec)
        failures, restoration = case.model.causes.failures, case.model.restoration
        element, zero = failures.element, np.zeros(len(failures.element))
        hours = drawn(failures.times, failures.kind, zero + 0.5)
        rows = np.arange(len(element))
        timeline = restoration.run(
            Faults(rows, zero, element, element, zero, hours, zero, failures.temporary, zero > 0),
            zero,
        )
    interruptions = timeline.interruptions
    each = pd.DataFrame(
        {"count": 1.0, "hours": interruptions.to_h - interruptions.from_h, "kwh": timeline.kwh}
    )
    loads = each.mul(failures.per_year[interruptions.row], axis=0).groupby(interruptions.load).sum()
    loads["customers"] = restoration.demand.customers
    loads.index = [bare(load.name).upper() for load in case.grid.network.loads]
    return loads


def indices(loads):
    saifi, saidi = (np.average(loads[c], weights=loads.customers) for c in ("count", "hours"))
    return {
        "saifi": saifi,
        "saidi_h": saidi,
        "caidi_h": saidi / saifi,
        "ens_mwh": loads.kwh.sum() / 1000,
    }
