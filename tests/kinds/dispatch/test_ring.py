"""The system of Di Maio, Tonicello and Zio (2022)."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridres
from gridres.kinds.dispatch.model import days as column
from gridres.kinds.dispatch.model.system import POWER_TO_GAS
from tests.kinds.dispatch.systems import EXAMPLES, ring


def test_losses_and_imports_are_those_derived_with_pandapower(tmp_path):
    system = ring(tmp_path, "CS", gas=False)
    assert system.system.demand_mw.sum() == approx(18_232, abs=1)
    for down, losses, imported_mwh in (
        ([], 0.0064, 0),
        (["ccgt3"], 0.0121, 1315),
        (["ccgt4"], 0.0296, 1577),
        (["pv", "wind5", "wind6"], 0.0171, 0),
    ):
        day = system.days.day(system.out(*(f"Unit.{name}" for name in down)), 0)
        assert day[0, column.LOSS_SHARE] == approx(losses, rel=0.01)
        assert day[:, column.IMPORTED].sum() / 1e3 == approx(imported_mwh, rel=0.01)


@pytest.fixture(scope="module")
def windy(tmp_path_factory):
    return ring(tmp_path_factory.mktemp("ring"), "IES+P2G", weather="gas-cut/windy.csv", scale=0.7)


@settings(max_examples=4)
@given(st.randoms(use_true_random=True))
@pytest.mark.slow
def test_power_and_gas_balance_in_every_hour(windy, random):
    units, gas = windy.system.units, windy.system.gas
    parts = [*units.element[:8], *gas.link_element, *gas.supply_element, *windy.system.wired]
    out = sorted(map(int, random.sample(parts, random.randint(1, 4))))
    found = windy.days.hours(out, 0)
    assert found.converged.all()
    made = found.output_mw @ np.where(units.kind == POWER_TO_GAS, -1, 1)
    served = (found.demand_mw - found.shed_mw).sum(axis=1)
    assert made == approx(served + found.drive_mw + found.losses_mw, abs=1e-4)
    y, v = windy.days.circuit(out).admittance, found.voltage
    assert found.losses_mw == approx((v * (v @ y.T).conj()).real.sum(axis=1), abs=1e-3)
    taken = (found.gas_demand_mw - found.gas_shed_mw).sum(axis=1)
    supplied = found.gas.supply_mw.sum(axis=1)
    assert supplied == approx(taken + found.output_mw @ units.gas_per_mw, abs=1e-4)
    assert (supplied <= 2500 * (gas.supply_element[0] not in out) + 1e-4).all()
    assert (found.gas.supply_mw >= -1e-4).all()
    assert (found.output_mw <= found.available_mw + 1e-6).all()
    assert ((found.output_mw < 1e-5) | (found.output_mw > units.min_mw - 1e-5)).all()


@pytest.mark.slow
def test_power_to_gas_buys_gas_only_from_a_surplus_and_never_power(monkeypatch):
    monkeypatch.chdir(EXAMPLES / "gas-cut")
    study = tomllib.loads(Path("study.toml").read_text(encoding="utf-8"))
    study["sweep"]["network.load_scale"] = [0.5]
    summary = gridres.run(study).summary
    means = summary[summary.statistic == "mean"].pivot(
        index="case", columns="metric", values="value"
    )
    without, fitted = means[::2].reset_index(), means[1::2].reset_index()
    hubs_mw = 8 * (0.6 / 0.35 + (0.8 - 0.6 * 0.45 / 0.35) / 0.9)
    assert list(without.gas_unserved_kwh) == approx([48e3 * (300 + hubs_mw)] * 2)
    saved = without - fitted
    assert list(saved.gas_unserved_kwh > 1) == [False, True]  # only when it is windy
    assert saved.gas_unserved_kwh[1] == approx(
        0.6 * saved.curtailed_kwh[1], rel=0.05
    )  # less losses
    assert list(saved.import_kwh) == approx([0] * 2, abs=1)
