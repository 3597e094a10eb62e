"""Made-up suburban feeders, written as OpenDSS files. Every number is an assumption.

A three-phase trunk leaves the substation's breaker and splits into two arms, each with a recloser
half-way and two switches. A normally open tie joins their far ends. Fused single-phase laterals run
down the side streets, a quarter of them as cables. Each load stands for a service transformer.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridres.network.geography import displaced

TALLAHASSEE = (-84.29, 30.49)  # longitude and latitude
FEWEST_BUSES = 40
_HEAD_M, _ARM_M, _APART_M = 1000.0, 4000.0, 1300.0
_MOST_TAPS = 22  # on each arm
_CABLE_SHARE, _KW_PER_HOME = 0.25, 3.5
# On the trunk: name, kW, class, critical.
_BUSINESSES = (
    ("market", 320, "commercial", False),
    ("clinic", 140, "commercial", True),
    ("school", 260, "commercial", False),
    ("pumps", 110, "industrial", True),
)
_OPENING = """\
! A made-up suburban feeder of {buses} buses, from gridres.network.suburban with seed {seed}.
! Every number is an assumption. The coordinates are longitude and latitude.
Clear
New Circuit.{name} bus1=sub basekv=12.47 pu=1.04 mvasc3=250 mvasc1=230
New LineCode.trunk nphases=3 r1=0.19 x1=0.39 r0=0.48 x0=1.2 units=km normamps=530 emergamps=600
~ linetype=oh
New LineCode.lateral nphases=1 r1=0.9 x1=0.8 r0=0.9 x0=0.8 units=km normamps=180 emergamps=220
~ linetype=oh
New LineCode.cable nphases=1 r1=0.85 x1=0.4 r0=0.85 x0=0.4 units=km normamps=160 emergamps=190
~ linetype=ug"""


class SuburbanFeeder(NamedTuple):
    master: Path  # its coordinates are in a file beside it
    customers: pd.DataFrame  # load, customers, class, critical


@dataclass
class _Draft:
    places: dict[str, complex] = field(default_factory=lambda: {"sub": 0j})  # metres east + i north
    commands: list[str] = field(default_factory=list)

    def line(self, start: str, bus: str, place: complex, code: str, phase: int = 0) -> str:
        """Add a bus and the line to it, which takes its name."""
        self.places[bus] = place
        metres, node = abs(place - self.places[start]), f".{phase}" if phase else ""
        self.commands.append(
            f"New Line.{bus} bus1={start}{node} bus2={bus}{node} phases={1 if phase else 3} "
            f"linecode={code} length={metres:.0f} units=m"
        )
        return bus


def write_suburban(
    folder: Path,
    *,
    name: str = "suburban",
    buses: int = 300,
    homes: int = 1600,
    seed: int = 1,
    place: tuple[float, float] = TALLAHASSEE,
) -> SuburbanFeeder:
    """Write `name`.dss, with exactly so many buses, and its substation at a longitude and latitude.

    More buses draw the same size of feeder more finely. The seed varies its length and layout.
    """
    if buses < FEWEST_BUSES:
        raise ValueError(f"a suburban feeder needs {FEWEST_BUSES} buses or more.")
    rng, draft = np.random.default_rng(seed), _Draft()
    taps = _trunk(draft, rng, min(buses // 13, _MOST_TAPS))
    ends = _laterals(draft, rng, taps, buses - len(draft.places))
    counts = 1 + rng.multinomial(max(homes - len(ends), 0), np.full(len(ends), 1 / len(ends)))
    rows = []
    for (bus, phase), count in zip(ends, counts, strict=True):
        kw = count * _KW_PER_HOME * rng.uniform(0.8, 1.2)
        draft.commands.append(
            f"New Load.{bus} bus1={bus}.{phase} phases=1 kv=7.2 kw={kw:.1f} pf=0.97 numcust={count}"
        )
        rows.append((bus, count, "residential", False))
    sites = rng.choice(len(taps), len(_BUSINESSES), replace=False)
    for (load, kw, kind, critical), site in zip(_BUSINESSES, sites, strict=True):
        draft.commands.append(f"New Load.{load} bus1={taps[site][0]} kv=12.47 kw={kw} pf=0.92")
        rows.append((load, 1, kind, critical))

    points = np.array(list(draft.places.values()))
    lon, lat = displaced(*place, points.real, points.imag)
    drawing = (f"{bus},{x:.6f},{y:.6f}\n" for bus, x, y in zip(draft.places, lon, lat, strict=True))
    closing = ["Set VoltageBases=[12.47]", "CalcVoltageBases", f"BusCoords {name}_buses.csv", ""]
    text = "\n".join(
        [_OPENING.format(name=name, buses=buses, seed=seed), *draft.commands, *closing]
    )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}_buses.csv").write_text("".join(drawing), encoding="utf-8", newline="\n")
    (folder / f"{name}.dss").write_text(text, encoding="utf-8", newline="\n")
    table = pd.DataFrame(rows, columns=["load", "customers", "class", "critical"])
    return SuburbanFeeder(folder / f"{name}.dss", table)


def _trunk(draft: _Draft, rng: np.random.Generator, count: int) -> list[tuple[str, int]]:
    """Returns each bus where a lateral leaves, with 1 on the north arm and -1 on the south."""
    size = rng.uniform(0.8, 1.2)
    draft.line("sub", "head", complex(_HEAD_M * size * 0.4), "trunk")
    draft.commands.append("New Relay.breaker monitoredobj=Line.head monitoredterm=1 phasetrip=1200")
    taps, far_m = [], (_HEAD_M * 0.4 + _ARM_M) * size
    for arm, side in (("n", 1), ("s", -1)):
        east = np.linspace(draft.places["head"].real, far_m, count)
        east[1:-1] += rng.uniform(-0.25, 0.25, count - 2) * (east[1] - east[0])
        north, last = side * _APART_M / 2 + np.cumsum(rng.normal(0, 12, count)), "head"
        for number in range(count):
            last = draft.line(
                last, f"{arm}{number + 1}", east[number] + 1j * north[number], "trunk"
            )
            taps.append((last, side))
            if number == count // 2:
                draft.commands.append(
                    f"New Recloser.{last} monitoredobj=Line.{last} monitoredterm=1 phasetrip=800"
                )
            elif number in (0, count // 4, 3 * count // 4):
                draft.commands.append(
                    f"New SwtControl.{last} switchedobj=Line.{last} switchedterm=1"
                )
        draft.line(last, f"{arm}_end", complex(far_m + 150, side * 10), "trunk")
    draft.commands += [
        "New Line.tie bus1=n_end bus2=s_end switch=yes normamps=600 emergamps=600",
        "Open Line.tie 2",
    ]
    return taps


def _laterals(
    draft: _Draft, rng: np.random.Generator, taps: list[tuple[str, int]], buses: int
) -> list[tuple[str, int]]:
    """Returns each bus that they add, with its phase. They run outwards and inwards by turns."""
    outwards = np.arange(len(taps)) % 2 == 0
    metres = np.where(outwards, rng.uniform(500, 1200, len(taps)), rng.uniform(300, 600, len(taps)))
    share = np.cumsum(np.append(0, metres)) / metres.sum()
    counts = 1 + np.diff(np.round(share * (buses - len(taps)))).astype(int)
    cables = rng.permutation(len(taps)) < _CABLE_SHARE * len(taps)
    loaded, ends = np.zeros(3), []
    for number, (tap, side) in enumerate(taps):
        phase, count = int(loaded.argmin()) + 1, counts[number]
        loaded[phase - 1] += count
        bends = np.cumsum(rng.normal(0, 0.2 / np.sqrt(count), count))
        steps = 1j * side * (1 if outwards[number] else -1) * np.exp(1j * bends)
        places, last = draft.places[tap] + np.cumsum(steps) * metres[number] / count, tap
        for step, place in enumerate(places, 1):
            code = "cable" if cables[number] else "lateral"
            last = draft.line(last, f"{tap}_{step}", place, code, phase)
            ends.append((last, phase))
        draft.commands.append(f"New Fuse.{tap} monitoredobj=Line.{tap}_1 ratedcurrent=100")
    return ends
