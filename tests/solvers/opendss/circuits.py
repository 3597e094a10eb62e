"""A three-load feeder, parts to add to it, and a way to damage it by name."""

from contextlib import closing

import numpy as np
import pytest

from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import State
from gridres.solvers.opendss import read_opendss

RADIAL = """
New Circuit.tiny basekv=12.47 bus1=s
New Linecode.lc nphases=3 r1=0.3 x1=0.4 r0=0.7 x0=1.2 c1=10 c0=5 units=km
New Line.l1 bus1=s bus2=a linecode=lc length=1 units=km
New Line.l2 bus1=a bus2=b linecode=lc length=1 units=km
New Line.l3 bus1=b bus2=c linecode=lc length=1 units=km
New Load.a bus1=a kv=12.47 kw=100 pf=0.95
New Load.b bus1=b kv=12.47 kw=200 pf=0.95
New Load.c bus1=c kv=12.47 kw=300 pf=0.95 conn=delta
"""
BASES = "Set VoltageBases=[12.47 4.16 0.48 0.208]\nCalcVoltageBases\n"
TIE = "New Line.tie bus1=s bus2=c linecode=lc length=1 units=km"
REGULATED = """
Edit Line.l1 length=6
New Transformer.r buses=[a ar] kvs=[12.47 12.47] kvas=[10000 10000] xhl=0.1 %loadloss=0.01
New RegControl.r transformer=r winding=2 vreg=122 band=3 ptratio=60
Edit Line.l2 bus1=ar
Edit Load.b kw=1500 pf=0.9
Edit Load.c kw=1000 pf=0.9
New Capacitor.k bus1=b kv=12.47 kvar=600
New CapControl.k capacitor=k element=Line.l2 type=kvar onsetting=1000 offsetting=250
"""
PV = "New PVSystem.g bus1=c kv=12.47 kva=600 pmpp=500 pf=0.95\n"
GENERATION = {
    "generator": "New Generator.g bus1=c kv=12.47 kw=500 pf=0.95",
    "voltage-controlled": "New Generator.g bus1=c kv=12.47 kw=500 model=3 maxkvar=90 minkvar=-90",
    "current-limited": "New Generator.g bus1=c kv=12.47 kw=500 model=7",
    "pv": PV,
    "volt-var": PV + "New XYcurve.vv npts=4 xarray=[0.5 0.95 1.05 1.5] yarray=[1 1 -1 -1]\n"
    "New InvControl.i mode=voltvar vvc_curve1=vv",
    "storage": "New Storage.g bus1=c kv=12.47 kva=500 kwrated=500 kwhrated=900 state=discharging",
    "peak-shaving": "New Storage.g bus1=c kv=12.47 kva=500 kwrated=500 kwhrated=900\n"
    "New StorageController.s element=Line.l1 modedis=peakshave kwtarget=400",
    "isource": "New Isource.g bus1=c amps=20",
    "negative load": "New Load.g bus1=c kv=12.47 kw=-500 pf=1",
}
UNIT = "New Transformer.u{0} phases=1 buses=[b.{0} lv.{0}.{1}] kvs=[7.2 0.48] kvas=[300 300]\n"
CENTRE_TAP = (
    "New Transformer.u1 phases=1 windings=3 buses=[b.1 lv.1.0 lv.0.2] kvs=[7.2 0.24 0.24] "
    "kvas=[300 300 300]\n"
)


class Feeder:
    def __init__(self, folder, text):
        (folder / "master.dss").write_text(text)
        self.network = read_opendss(folder / "master.dss")
        self.graph = build_graph(self.network)
        self.numbers = {element.name: e for e, element in enumerate(self.network.elements)}

    def __getitem__(self, name):
        return self.network.elements[self.numbers[name]]

    def out(self, names):
        return tuple(sorted(self.numbers[name] for name in names))

    def dark(self, *names):
        served = supply(self.graph, self.out(names))[1]
        return {load.name[5:] for load, s in zip(self.network.loads, served, strict=True) if not s}

    def open(self, load_scale=1.0):
        return closing(self.network.model.open(self.network, load_scale))

    def solve(self, solver, *names):
        return solver.solve(State(self.out(names)), supply(self.graph, self.out(names))[0])

    def flow(self, *names, load_scale=1.0):
        with self.open(load_scale) as solver:
            return self.solve(solver, *names)


def drawn_kw(flow):
    return pytest.approx(flow.source_kw - flow.losses_kw, abs=0.3)


def assert_identical(flow, other):
    for name, value in vars(flow).items():
        np.testing.assert_array_equal(value, getattr(other, name))
