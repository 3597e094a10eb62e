"""Random worlds as OpenDSS files and studies, with the power flow holding back ties and islands."""

from dataclasses import replace
from random import Random

import pandas as pd
import pytest
from hypothesis import Phase, given, note, settings
from hypothesis import strategies as st

import gridres
from tests.restoration.worlds import lost_kwh, random_world

METRIC = {"km": 1.0, "kW": 1.0, "h": 1.0}
OTHER = {"kft": 1 / 0.3048, "MW": 1e-3, "min": 60.0}


def run(world, folder, tie_amps, units=METRIC, case=str.lower):
    """Each load's lost kWh. Every line is 1 km long."""
    (length, per_km), (power, per_kw), (time, per_h) = units.items()
    text = [
        "Clear",
        f"New Circuit.w bus1={world.fed_at[0]} basekv=12.47",
        "New LineCode.c r1=0.3 x1=0.4 r0=0.6 x0=1.2 c1=0 c0=0 units=km",
    ]
    for line in world.lines:
        amps, (a, b) = tie_amps if line.open_at else 400, map(case, line.ends)
        text.append(
            f"New Line.{line.name} bus1={a} bus2={b} linecode=c length={per_km} units={length} "
            f"normamps={amps} emergamps={amps}"
        )
        if line.open_at:
            text.append(f"Open Line.{line.name} {line.ends.index(line.open_at) + 1}")
    text += [f"New Load.{x.name} bus1={x.bus} kv=12.47 kw={x.kw} pf=1" for x in world.loads]
    text += ["Set VoltageBases=[12.47]", "CalcVoltageBases"]
    (folder / "world.dss").write_text("\n".join(text))
    network = {
        "file": folder / "world.dss",
        "customers": pd.DataFrame([{"load": x.name, "critical": x.critical} for x in world.loads]),
        "profiles": pd.DataFrame({x.name: (x.profile * 6)[:6] for x in world.loads}),
        "profile_start": f"{world.clock_h * per_h} {time}",
        "isolation": "line",
    }
    if world.devices:
        devices = pd.DataFrame(world.devices, columns=["element", "bus", "type"])
        network |= {"devices": devices, "isolation": "devices"}

    def named(name):
        return case({"b": "Bus.", "d": "Load."}.get(name[0], "Line.") + name)

    study = {
        "scenarios": 1,
        "network": network,
        "hazard": {"type": "wind", "speed": "30 m/s"},
        "assets": [
            {
                "elements": named(fault.element),
                "fragility": {"type": "step", "threshold": "10 m/s"},
                "repair": f"{fault.work_h * per_h} {time}",
            }
            for fault in world.faults
        ],
        "repair": {
            "switching": f"{world.switching_h * per_h} {time}",
            "critical_weight": 1,
            "crews": world.crews or None,
        },
        "grid_forming": [
            {
                "element": named(source.at),
                "power": f"{source.kw * per_kw} {power}",
                "energy": f"{source.kwh * per_kw} {power}h",
                "critical_only": source.critical_only,
            }
            for source in world.sources
        ],
        "power_flow": {"solve": "all" if tie_amps else "off"},
        "record": ["outages"],
    }
    results = gridres.run(study)
    outages = results.tables["outages"]
    assert outages.kwh.sum() == pytest.approx(results.scenarios.ens_kwh[0])
    return {x.name: outages.kwh[outages.load == f"Load.{x.name}"].sum() for x in world.loads}


@pytest.mark.parametrize("examples", [4, pytest.param(25, marks=pytest.mark.slow)])
def test_a_study_written_another_way_gives_the_same_answer(tmp_path, examples):
    @settings(max_examples=examples, phases=[Phase.generate])
    @given(st.integers(0, 2**32))
    def check(seed):
        rng = Random(seed)
        world = random_world(rng, together=True)
        lines = [line._replace(kind="line") for line in world.lines]
        world = replace(world, lines=lines, fed_at=world.fed_at[:1], fuse_saving=False)
        note(world)
        rows = {t: getattr(world, t) for t in ("loads", "faults", "devices", "sources")}
        rows["lines"] = [line._replace(ends=line.ends[::-1]) for line in lines]
        other = replace(world, **{t: x and rng.sample(x, len(x)) for t, x in rows.items()})
        amps = rng.uniform(2, 10)  # 100 kW draws 4.6 A
        expected = pytest.approx(run(world, tmp_path, amps), abs=1e-3)
        assert run(other, tmp_path, amps, OTHER, str.upper) == expected
        if not world.crews:  # whose order weighs the profiles in a study
            assert run(other, tmp_path, 0) == pytest.approx(lost_kwh(world), abs=1e-3)

    check()
