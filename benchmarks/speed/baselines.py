"""The plain loops. Each takes the names of the failed lines of some scenarios."""

import heapq
from collections import Counter

import networkx as nx
import numpy as np


def compiled(master, load_scale=1.0):
    """A context of OpenDSS with a model compiled and solved."""
    import opendssdirect

    dss = opendssdirect.NewContext()
    dss.Basic.AllowChangeDir(False)
    dss.Basic.AllowEditor(False)
    dss.Text.Command(f'redirect "{master}"')
    dss.Text.Command(f"set maxiterations=100 maxcontroliter=100 loadmult={load_scale}")
    dss.Solution.Solve()
    return dss


def opendss_loop(master, load_scale=1.0):
    """Compile once; the loop opens the failed lines, solves, reads and closes them."""
    dss = compiled(master, load_scale)
    row = {name: number for number, name in enumerate(dss.Circuit.AllNodeNames())}
    nodes, kw = [], []
    for load in dss.Loads:
        bus = dss.CktElement.BusNames()[0].partition(".")[0]
        nodes.append(row[f"{bus}.{dss.CktElement.NodeOrder()[0]}"])
        kw.append(load.kW() * load_scale)
    kw = np.array(kw)

    def run(scenarios):
        lost = []
        for lines in scenarios:
            for line in lines:
                dss.Text.Command(f"open {line} 1")
            try:
                dss.Solution.Solve()
            except dss.DSSException:  # the controls did not settle
                dss.YMatrix.SolutionInitialized(False)
            dss.Circuit.TotalPower()
            lost.append(kw[np.array(dss.Circuit.AllBusMagPu())[nodes] < 0.3].sum())
            for line in lines:
                dss.Text.Command(f"close {line} 1")
        return np.array(lost)

    return run


def pandapower_loop(net):
    """Returns the lost load and the lowest voltage of each scenario."""
    from pandapower import runpp

    kw = 1e3 * net.load.p_mw * net.load.scaling

    def run(scenarios):
        found = []
        for lines in scenarios:
            rows = [int(line.partition(".")[2]) for line in lines]
            net.line.loc[rows, "in_service"] = False
            runpp(net)
            dark = net.res_bus.vm_pu.loc[net.load.bus].isna().to_numpy()
            found.append((kw[dark].sum(), net.res_bus.vm_pu.min()))
            net.line.loc[rows, "in_service"] = True
        return np.array(found)

    return run


def networkx_storms(network, crews, hours):
    """Horn's order, crews that take the next job, and a search after each round of repairs.

    A scenario names a line once for each of its failed poles. Returns the energy not supplied.
    """
    graph, source = nx.MultiGraph(), network.sources[0].bus
    for branch in network.branches:
        if not branch.open_ends:
            graph.add_edges_from((branch.buses[0], end, branch.name) for end in branch.buses[1:])
    ends = {name: (a, b, name) for a, b, name in graph.edges(keys=True)}
    kw = Counter()
    for load in network.loads:
        kw[load.bus] += load.kw

    def order(poles):
        parent, weight, line_of, last = {}, Counter(), {}, {source: 0}
        for a, b in nx.bfs_edges(graph, source):
            last[b] = last[a]
            for line in graph[a][b]:
                for _ in range(poles[line]):
                    job = len(parent) + 1
                    parent[job], line_of[job], last[b] = last[b], line, job
            weight[last[b]] += kw[b]
        groups, group = {job: [job] for job in parent} | {0: []}, {job: job for job in (0, *parent)}
        while len(groups) > 1:
            best = max(filter(None, groups), key=lambda job: weight[job] / len(groups[job]))
            above = group[parent[best]]
            group |= dict.fromkeys(groups[best], above)
            groups[above] += groups.pop(best)
            weight[above] += weight[best]
        return [line_of[job] for job in groups[0]]

    def run(scenarios):
        energies = []
        for lines in scenarios:
            poles, free, done = Counter(lines), [0.0] * crews, []
            for line in order(poles):
                done.append((free[0] + hours, line))
                heapq.heapreplace(free, done[-1][0])
            graph.remove_edges_from(ends[line] for line in poles)
            now = energy = 0.0
            for end, line in sorted(done):
                if end > now:
                    live = nx.node_connected_component(graph, source)
                    energy += (end - now) * sum(each for bus, each in kw.items() if bus not in live)
                now, poles[line] = end, poles[line] - 1
                if not poles[line]:
                    graph.add_edge(*ends[line])
            energies.append(energy)
        return np.array(energies)

    return run
