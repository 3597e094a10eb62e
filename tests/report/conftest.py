"""Stored results for a chain of buses, small enough to know every figure by hand."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gridres.kinds.registry import KINDS, load_kind

SCENARIOS = 1000
LOAD_KW = 100.0


def case_tables(chance, buses, certain):
    """Only the first line fails, with the given chance, and then every load is lost."""
    low, high = (chance, chance) if certain else (0.9 * chance, min(1, 1.1 * chance + 0.004))
    total = LOAD_KW * (len(buses) - 1)
    chances = np.array([chance, low, high])
    lost = {
        "mean": total * chances,
        "exact": [total * chance] * 3,
        "var95": total * (chances > 0.05),
        "cvar95": total * np.minimum(1, chances / 0.05),
    }
    summary = [("unserved_kw", statistic, *numbers, "kW") for statistic, numbers in lost.items()]
    summary.append(("outage", "mean", *chances, "probability"))
    interval = {"outage_probability": chance, "low": low, "high": high}
    curve = [(0.0, chance, low, high)] * (chance < 1) + [(total, 0.0, 0.0, 0.0)] * (chance > 0)
    elements = pd.DataFrame({"element": [f"Line.{bus}" for bus in buses[1:]], "poles": 3})
    first = (elements.index == 0).astype(float)
    for end, value in zip(("", "_low", "_high"), chances, strict=True):
        elements[f"failure_probability{end}"] = first * value
        elements[f"mean_share{end}"] = elements[f"cvar_share{end}"] = first if chance else np.nan
    at_buses = pd.DataFrame({"bus": buses, **interval})
    at_buses.loc[0, list(interval)] = 0.0
    loads = {"load": [f"Load.{bus}" for bus in buses[1:]], "bus": buses[1:], "kw": LOAD_KW}
    return {
        "summary": pd.DataFrame(
            summary, columns=["metric", "statistic", "value", "low", "high", "unit"]
        ),
        "exceedance": pd.DataFrame(curve, columns=["value", "probability", "low", "high"]).assign(
            metric="unserved_kw"
        ),
        "loads": pd.DataFrame({**loads, "customers": 1, **interval, "exact": chance}),
        "elements": elements,
        "buses": at_buses,
    }


def stored(chances=(0.2,), sweep=None, buses=("a", "b", "c", "d"), certain=False):
    """Results with one case for each chance, in the order of the sweep's combinations."""
    sweep, buses = sweep or {}, list(buses)
    swept = [dict(zip(sweep, values, strict=True)) for values in product(*sweep.values())]
    parts = [case_tables(chance, buses, certain) for chance in chances]
    tables = {
        name: pd.concat([part[name].assign(case=case) for case, part in enumerate(parts)])
        for name in parts[0]
    }
    summary = tables.pop("summary")
    tables["map_buses"] = pd.DataFrame(
        {"bus": buses, "x": np.nan, "y": np.nan, "source": [bus == buses[0] for bus in buses]}
    )
    tables["map_branches"] = pd.DataFrame(
        {
            "element": [f"Line.{bus}" for bus in buses[1:]],
            "kind": "line",
            "from_bus": buses[:-1],
            "to_bus": buses[1:],
            "normally_open": False,
        }
    )
    facts = {
        "hazard": "a wind of 43 m/s",
        "scenarios": 1 if certain else SCENARIOS,
        "load_kw": LOAD_KW * (len(buses) - 1),
        "customers": len(buses) - 1,
    }
    run = {
        "format": 1,
        "kind": "event",
        "title": "Storm on the chain",
        "network": "chain",
        "solver": "OpenDSS",
        "seed": 7,
        "study": {"seed": 7, "poles": {"span": "45 m", "file": None}},
        "versions": {"gridres": "0.1.0"},
        "inputs": {"chain.dss": "ab" * 32},
        "levels": [0.95],
        "share_level": 0.95,
        "warnings": [],
        "assumptions": ["Poles fail independently."],
        "cases": [{"case": case, "swept": keys, **facts} for case, keys in enumerate(swept)],
    }
    return SimpleNamespace(summary=summary, scenarios=pd.DataFrame(), tables=tables, run=run)


@pytest.fixture(name="stored", scope="session")
def stored_fixture():
    return stored


@pytest.fixture(autouse=True, scope="session")
def every_kinds_metrics():
    """A kind declares its metrics as it is loaded, and made-up results load none."""
    for kind in KINDS:
        load_kind(kind)
