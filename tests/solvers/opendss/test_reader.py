"""What the reader takes from a model, works out for itself or leaves out."""

import math

import numpy as np
import pytest

from tests.solvers.opendss.circuits import (
    CENTRE_TAP,
    GENERATION,
    Feeder,
    drawn_kw,
)


@pytest.mark.parametrize("bases", ["", "Set VoltageBases=[12.47 0.48]\nCalcVoltageBases\n"])
def test_missing_voltage_bases_are_worked_out(feeder, bases):
    f = feeder(
        "New Transformer.t buses=[c x] conns=[delta wye] kvs=[12.47 0.4]",
        after=CENTRE_TAP.replace("0.24", "0.12") + "New Load.house bus1=lv.1.2 phases=1 kv=0.24",
        bases=bases,
    )
    kv = [f[f"Bus.{bus}"].kv for bus in ("c", "x", "lv")]
    assert kv == pytest.approx([12.47, 0.4, 0.12 * math.sqrt(3)])
    assert "voltage base" in f.network.warnings[0]
    np.testing.assert_allclose(f.flow().v_pu, 1, atol=0.01)
    assert drawn_kw(f.flow("Transformer.u1")) == 600


def test_opened_and_disabled_attachments_are_left_out(feeder):
    f = feeder(GENERATION["generator"] + "\nOpen Generator.g 1\nDisable Load.a")
    assert (len(f.network.loads), f.network.generators) == (2, ())
    assert drawn_kw(f.flow()) == 500


def test_a_fault_study_is_solved_as_a_snapshot_without_its_fault(feeder):
    f = feeder("New Fault.f bus1=b phases=3", after="Solve mode=faultstudy")
    assert drawn_kw(f.flow()) == 600
    assert "faultstudy" in f.network.warnings[0] and "Fault.f" in f.network.warnings[1]


def test_lines_say_only_what_the_model_states(feeder):
    f = feeder("""
        New CNData.cn runits=mi gmrunits=ft radunits=in rac=0.41 gmrac=0.0171 diam=0.567 k=13
        ~ rstrand=14.87 gmrstrand=0.00208 diastrand=0.0641 diains=1.06 diacable=1.29 inslayer=0.22
        New LineGeometry.g nconds=1 nphases=1 cond=1 cncable=cn x=0 h=-4 units=ft
        New Linecode.buried linetype=ug normamps=400
        New Line.cn bus1=c.1 bus2=d.1 geometry=g length=30 units=ft
        New Line.coded bus1=c bus2=e linecode=lc length=2 linetype=oh
        New Line.buried bus1=c bus2=f linecode=buried
        New Line.reset bus1=c bus2=g units=km length=2 r1=0.1
        New Line.switch bus1=c bus2=h switch=yes
    """)
    expected = {
        "l1": ("line", 1000, "lc", "unknown", False),
        "cn": ("line", 0.3048, "g", "cable", False),
        "coded": ("line", 1000, "lc", "overhead", False),
        "buried": ("line", None, "buried", "cable", True),
        "reset": ("line", 1000, "", "unknown", False),
        "switch": ("switch", None, "", "unknown", False),
    }
    for name, facts in expected.items():
        line = f[f"Line.{name}"]
        assert (line.kind, line.unit_m, line.code, line.construction, line.rated) == facts


def test_a_high_leg_keeps_its_voltage_to_ground_and_is_warned_of(feeder):
    f = feeder(
        CENTRE_TAP.replace("0.24", "0.12")
        + """New Transformer.u2 phases=1 buses=[b.2 lv.2.3] kvs=[7.2 0.24]
        New Load.pump bus1=lv conn=delta kv=0.24 kw=20"""
    )
    assert (f.dark(), f.dark("Transformer.u2")) == (set(), {"pump"})
    assert f.flow().v_pu.max() == pytest.approx(math.sqrt(3), abs=0.02)
    assert "high-leg" in f.network.warnings[0] and "Bus.lv" in f.network.warnings[0]


def test_a_model_with_no_load_is_read_with_a_warning(tmp_path):
    f = Feeder(tmp_path, "New Circuit.x bus1=s\nNew Line.l bus1=s bus2=a\nSolve mode=faultstudy")
    assert drawn_kw(f.flow()) == 0
    assert any("no load" in warning for warning in f.network.warnings)
