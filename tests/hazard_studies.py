"""Small random studies with devices, ties, islands, profiles and crews, and hazards for them."""

from dataclasses import dataclass

import pandas as pd
from hypothesis import strategies as st

import gridres

UNITS = {"flood": "m", "wind": "m/s", "earthquake": "g"}
LEVEL_KEYS = {"flood": "depth", "wind": "speed", "earthquake": "pga"}
USUAL = {"flood": 1.0, "wind": 40.0, "earthquake": 0.5}  # about where the curves rise


@dataclass(frozen=True)
class Feeder:
    """Bus n hangs from `parents[n - 1]` by Line.ln, and has Load.dn."""

    parents: tuple[int, ...]
    kw: tuple[int, ...]
    link: tuple[int, int, bool] | None  # a further line: its buses, and whether it is open
    devices: tuple[str, ...]  # on each line, or ""
    battery: bool
    profiles: bool

    @property
    def buses(self):
        return range(1, len(self.kw) + 1)

    def places(self):
        """Each bus on a lattice of about 1 km."""
        rows = [(f"b{n}", -85 + 0.01 * (n % 3), 30 + 0.01 * (n // 3)) for n in (0, *self.buses)]
        return pd.DataFrame(rows, columns=["bus", "x", "y"])

    def keys(self, folder, timed=False, crews=None):
        """Of a study, without its assets and hazard."""
        line = "New Line.{} bus1=b{} bus2=b{} r1=0.1 x1=0.1 length=1 units=km"
        text = ["Clear", "New Circuit.random bus1=b0 basekv=12.47"]
        for n, parent, kw in zip(self.buses, self.parents, self.kw, strict=True):
            text += [line.format(f"l{n}", parent, n), f"New Load.d{n} bus1=b{n} kv=12.47 kw={kw}"]
        if self.link:
            text += [line.format("link", *self.link[:2]), "Open Line.link 1" * self.link[2]]
        text += ["Set VoltageBases=[12.47]", "CalcVoltageBases"]
        (folder / "feeder.dss").write_text("\n".join(text) + "\n")
        network = {"file": str(folder / "feeder.dss"), "location": {"file": self.places()}}
        if devices := [(f"l{n}", kind) for n, kind in enumerate(self.devices, 1) if kind]:
            network["devices"] = pd.DataFrame(devices, columns=["element", "type"])
        keys = {"network": network, "power_flow": {"solve": "off"}}
        if not timed:
            return keys
        keys["repair"] = {"pole": "3 h", "line": "5 h", "bus": "8 h", "switching": "1 h"}
        keys["repair"] |= {"crews": crews} if crews else {}
        if self.profiles:
            network["profiles"] = pd.DataFrame({"all": [0.3] * 8 + [1.0] * 4 + [0.6] * 12})
        if self.battery:
            last = f"Load.d{self.buses[-1]}"
            keys["grid_forming"] = [{"element": last, "power": "1 MW", "energy": "600 kWh"}]
        return keys


@st.composite
def feeders(draw, radial=False):
    count = draw(st.integers(2, 6))
    ends = st.lists(st.integers(0, count), min_size=2, max_size=2, unique=True)
    link = st.builds(lambda at, opened: (*at, opened or radial), ends, st.booleans())
    device = st.sampled_from(["", "", "fuse", "recloser", "switch"])
    return Feeder(
        parents=tuple(draw(st.integers(0, n)) for n in range(count)),
        kw=tuple(draw(st.integers(10, 300)) for _ in range(count)),
        link=draw(link | st.none()),
        devices=tuple(draw(st.lists(device, min_size=count, max_size=count) | st.just([]))),
        battery=draw(st.booleans()),
        profiles=draw(st.booleans()),
    )


def rounded(low, high):
    return st.integers(round(100 * low), round(100 * high)).map(lambda cents: cents / 100)


def amount(kind, times):
    """So many times the usual intensity, as a study writes it."""
    return f"{times * USUAL[kind]:.10g} {UNITS[kind]}"


@st.composite
def fragile(draw, feeder, kind):
    """The keys `assets` and perhaps `poles` and `line_faults`."""

    def curve():
        at = amount(kind, draw(rounded(0.7, 1.6)))
        smooth = {"type": "lognormal", "median": at, "sigma": draw(rounded(0.1, 0.5))}
        chosen = draw(st.sampled_from([smooth, {"type": "step", "threshold": at}]))
        return chosen | ({"measure": "gust"} if kind == "wind" else {})

    names = [f"{prefix}{n}" for n in feeder.buses for prefix in ("Line.l", "Bus.b")]
    elements = draw(st.lists(st.sampled_from(names), min_size=1, max_size=4, unique=True))
    keys = {"assets": [{"elements": elements, "fragility": curve()}]}
    if kind == "flood" and draw(st.booleans()):
        keys["assets"][0]["elevation"] = f"{draw(rounded(-0.5, 0.5))} m"
    if kind == "wind" and draw(st.booleans()):
        keys["poles"] = {"per_line": draw(st.integers(1, 4)), "fragility": curve()}
        keys["line_faults"] = draw(st.sampled_from([False, {"canopy": 0.1}]))
    return keys


@st.composite
def levels(draw, kind, maxima=False):
    """An intensity, fixed or drawn; with `maxima`, of a year's worst event."""
    centre, spread = draw(rounded(0.3, 1.3)), draw(rounded(0.05, 0.4))
    at, by = amount(kind, centre), amount(kind, spread)
    values = [amount(kind, centre + spread * n) for n in (0, 1, 3)]
    choices = [
        {"type": "gumbel", "location": at, "scale": by},
        {"type": "return-periods", "years": [5, 20, 100], "values": values},
        {"type": "gev", "location": at, "scale": by, "shape": draw(rounded(-0.3, 0.2))},
    ]
    others = [at, {"type": "lognormal", "median": at, "sigma": spread}]
    return draw(st.sampled_from(choices if maxima else others + choices))


def uniform(kind, level, **more):
    wind = {"measure": "gust"} if kind == "wind" else {}
    return {"type": kind, LEVEL_KEYS[kind]: level, **wind, **more}


def flat_map(feeder, value):
    """A table of points with one value everywhere."""
    return feeder.places().drop(columns="bus").assign(value=value)


def run(*parts, **more):
    """The study that some groups of keys make together."""
    return gridres.run({key: value for part in (*parts, more) for key, value in part.items()})
