"""A network as tables, for scripts."""

import pandas as pd

from gridres.network.customers import model_customers
from gridres.network.lines import classify, lengths_m
from gridres.network.model import Network


def network_tables(network: Network) -> dict[str, pd.DataFrame]:
    """New tables of the lines, loads, buses and devices, named as a study names them."""
    buses, branches, lengths = network.buses, network.branches, lengths_m(network)
    lines = [
        (
            branch.name,
            buses[branch.buses[0]].name,
            buses[branch.buses[-1]].name,
            lengths[number],
            found.kind == "overhead",
            found.kind,
            branch.code,
            buses[branch.buses[0]].kv,
            bool(branch.open_ends),
        )
        for number, found in classify(network, lengths).items()
        for branch in [branches[number]]
    ]
    headers = "line bus1 bus2 length_m overhead kind code kv normally_open"
    return {
        "lines": pd.DataFrame(lines, columns=headers.split()).astype({"overhead": bool}),
        "loads": pd.DataFrame(
            [
                (load.name, buses[load.bus].name, load.kw, int(count))
                for load, count in zip(network.loads, model_customers(network)[0], strict=True)
            ],
            columns=["load", "bus", "kw", "customers"],
        ),
        "buses": pd.DataFrame(
            [(bus.name, bus.kv, len(bus.nodes), bus.x, bus.y) for bus in buses],
            columns=["bus", "kv", "nodes", "x", "y"],
        ),
        "devices": pd.DataFrame(
            [(branches[d.branch].name, d.kind, buses[d.bus].name) for d in network.devices],
            columns=["element", "type", "bus"],
        ),
    }
