"""Loads, generators, PV and storage, each as a branch for every phase that draws a current."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gridres.arrays import Records
from gridres.solvers.opendss.contexts import Context, select
from gridres.solvers.opendss.elements import VARIABLE_LOAD
from gridres.solvers.opendss.fast.coverage import require
from gridres.solvers.opendss.fast.primitives import GROUND, Primitive

# How a current follows the voltage: OpenDSS's load models, and 0 for a generator's model 1.
GENERATOR, POWER, IMPEDANCE, MOTOR, EXPONENTIAL, CURRENT, ZIP = 0, 1, 2, 3, 4, 5, 8

DRAW = np.dtype(
    [
        ("y", np.complex128),  # the admittance that stands for it in the matrix
        ("nominal", np.complex128),  # the admittance that draws its power at its rated voltage
        ("per_volt", np.float64),  # one over the rated voltage
        ("low", np.float64),  # vlowpu
        ("least", np.float64),  # vminpu
        ("most", np.float64),  # vmaxpu
        ("a", np.uint32),  # the current flows from this node
        ("b", np.uint32),  # to this one
        ("part", np.uint32),
        ("model", np.uint16),
        ("curve", np.uint16),  # the row of its ZIPV weights, or of its two CVR exponents
    ],
    align=True,
)
_CURVE = 7  # numbers in a row


def read_draws(dss: Context, primitives: Mapping[str, Primitive]) -> tuple[Records, np.ndarray]:
    """The branches, on OpenDSS's node numbers, and their curves. Raises `Uncovered`."""
    curves: dict[tuple[float, ...], int] = {(0.0,) * _CURVE: 0}
    rows: list[tuple[Any, ...]] = []
    multiplier = dss.Solution.LoadMult()
    for load in dss.Loads:
        primitive, model, curve = primitives[f"Load.{load.Name()}"], int(load.Model()), 0
        known = model in (POWER, IMPEDANCE, MOTOR, EXPONENTIAL, CURRENT, ZIP)
        require(known, f"a load of model {model}", primitive.name)
        delta = load.IsDelta()
        if not delta and primitive.nodes[-1] != GROUND:
            require(load.Rneut() < 0, "a load with a neutral impedance", primitive.name)
        if model in (EXPONENTIAL, ZIP):
            given = load.ZipV() if model == ZIP else (load.CVRwatts(), load.CVRvars(), *[0.0] * 5)
            curve = curves.setdefault(tuple(given), len(curves))
            require(curve < 2**16, "over 65,000 different ZIPV or CVR settings")
        kva = complex(load.kW(), load.kvar())
        kva *= multiplier if load.Status() == VARIABLE_LOAD else 1.0
        band = float(dss.Properties.Value("VLowpu")), load.Vminpu(), load.Vmaxpu()
        rows += _branches(primitive, delta, load.kV(), kva, band, (model, curve))
    for name, primitive in primitives.items():
        if name.startswith(("Generator.", "PVSystem.", "Storage.")):
            rows += _generator(dss, primitive)
    return np.array(rows, dtype=DRAW), np.array(list(curves), dtype=np.float64)


def _generator(dss: Context, primitive: Primitive) -> Iterator[tuple[Any, ...]]:
    name, value = primitive.name, dss.Properties.Value
    kind, _, short = name.partition(".")
    select(dss, name)
    delta = value("Conn") == "delta"
    require(value("Model") == "1", f"a generator of model {value('Model')}", name)
    require(value("Balanced") == "No", "a generator that is forced to balance", name)
    require(not delta or primitive.phases == 3, "a delta generator of one or two phases", name)
    if kind != "Generator":
        require(value("LimitCurrent") == "No", "an inverter that limits its current", name)
        require(value("ControlMode") == "GFL", "a grid-forming inverter", name)
    kv, band = float(value("kV")), (0.0, float(value("VMinpu")), float(value("VMaxpu")))
    if kind == "Storage":
        kva = complex(float(value("kW")), float(value("kvar")))
    else:  # their properties are what was asked for, not what they give
        units = dss.Generators if kind == "Generator" else dss.PVsystems
        units.Name(short)
        kva = complex(units.kW(), units.kvar())
    return _branches(primitive, delta, kv, -kva, band, (GENERATOR, 0))


def _branches(
    primitive: Primitive,
    delta: bool,
    kv: float,
    kva: complex,
    band: tuple[float, float, float],
    model: tuple[int, int],
) -> Iterator[tuple[Any, ...]]:
    phases, nodes, y = primitive.phases, primitive.nodes.tolist(), primitive.y.tolist()
    order = len(nodes)
    volts = 1000 * kv / (math.sqrt(3) if not delta and phases in (2, 3) else 1)
    require(volts > 0, "a load or generator with no rated voltage", primitive.name)
    nominal = 1000 * kva.conjugate() / phases / volts**2
    for a in range(phases):
        b = (a + 1) % order if delta else order - 1
        ends = nodes[a], nodes[b]
        yield -y[a * order + b], nominal, 1 / volts, *band, *ends, primitive.part, *model
    if not delta and nodes[-1] != GROUND and (leak := sum(y[-order:])):
        # OpenDSS ties a star point faintly to ground in the matrix, and injects that current back.
        yield leak, 0, 1 / volts, *band, nodes[-1], GROUND, primitive.part, IMPEDANCE, 0
