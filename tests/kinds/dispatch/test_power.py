from itertools import combinations

import numpy as np
import pandapower as pp
import pytest
from pytest import approx
from scipy.optimize import linprog

from gridres import InputError
from gridres.kinds.dispatch.model import days as column
from tests.kinds.dispatch.systems import grid, rig

LINK = [(0, 1, 1, 500)]


def least_shed(loads, lines, units):
    """The textbook form: outputs, sheddings, angles and flows, with a balance at each bus."""
    n, g, m = len(loads), len(units), len(lines)
    a = np.zeros((n + m, g + 2 * n + m))
    a[[bus for bus, _ in units], range(g)] = 1
    a[range(n), range(g, g + n)] = 1
    for k, (i, j, ohm, _) in enumerate(lines):
        a[[i, j, n + k], g + 2 * n + k] = -1, 1, -ohm
        a[n + k, [g + n + i, g + n + j]] = 1, -1
    bounds = [(0, mw) for _, mw in units] + [(0, mw) for mw in loads] + [(None, None)] * n
    bounds += [(-line[3], line[3]) for line in lines]
    cost = [0] * g + [1] * n + [0] * (n + m)
    return linprog(cost, A_eq=a, b_eq=[*loads, *[0] * m], bounds=bounds).fun


def test_shedding_is_the_least_with_line_limits_and_islands(tmp_path):
    loads, units = [10, 40, 30, 50], [(0, 120), (2, 45)]
    lines = [(0, 1, 2, 70), (1, 2, 3, 25), (2, 3, 1, 40), (0, 3, 4, 45), (1, 3, 5, 20)]
    system = rig(tmp_path, grid(loads, lines), units="unit,bus,max_mw a,0,120 b,2,45")
    for out in [(0,), (2,), (3,), (0, 3), (1, 2), (0, 4), *list(combinations(range(5), 3))[2:5]]:
        found = system.hours(*(f"line.{k}" for k in out))
        left = [line for k, line in enumerate(lines) if k not in out]
        assert found.shed_mw[0].sum() == approx(least_shed(loads, left, units), abs=1e-5), out


def test_no_load_is_shed_to_make_room_for_a_must_run_unit(tmp_path):
    # A MW shed at bus 2 would free the weak line for several MW of the must-run unit.
    lines = [(0, 1, 1, 500), (1, 2, 4, 500), (0, 2, 4, 24)]
    units = "unit,bus,kind,max_mw a,0,must-run,200 b,1,dispatchable,300"
    found = rig(tmp_path, grid([0, 150, 40], lines), units=units).hours()
    assert found.shed_mw.max() == approx(0, abs=1e-6)
    assert found.output_mw[0] == approx([56, 134])  # 40 * 4/9 + 56 * 1/9 = 24


def test_a_unit_is_off_or_above_its_minimum(tmp_path):
    units = "unit,bus,kind,max_mw,min_mw n,0,must-run,30, w,0,renewable,50, c,1,,90,40 d,1,,25,"
    system = rig(tmp_path, grid([0, 100], LINK), units=units)
    assert system.output() == approx([30, 50, 0, 20])
    assert system.output("Unit.d") == approx([30, 30, 40, 0])  # wind gives way, must-run does not
    assert system.days.day(system.out("Unit.d"), 0)[:, column.CURTAILED] == approx(20_000)


def test_import_comes_last_and_stops_at_its_limit(tmp_path):
    units = "unit,bus,kind,max_mw,merit g,0,import,30, a,1,,80,2 b,1,,60,1"
    system = rig(tmp_path, grid([0, 100], LINK), units=units)
    assert system.output() == approx([0, 40, 60])
    assert system.output("Unit.b") == approx([20, 80, 0])
    day = system.days.day(system.out("Unit.a"), 0)
    assert day[0, [column.IMPORTED, column.UNSERVED]] == approx([30_000, 10_000])


def test_an_island_needs_a_unit_that_holds_its_voltage(tmp_path):
    units = "unit,bus,kind,max_mw,v_pu a,0,,100, w,1,renewable,30,{}"
    for v_pu, shed in (("", 50), ("1", 20)):
        system = rig(tmp_path, grid([0, 50], LINK), units=units.format(v_pu))
        assert system.hours("line.0").shed_mw[0].sum() == approx(shed)


def test_without_a_table_the_units_are_the_networks_own(tmp_path):
    net = grid([0, 100], LINK)
    pp.create_gen(net, 1, 10, max_p_mw=45, min_p_mw=5)
    pp.create_sgen(net, 1, 40, scaling=0.5)
    system = rig(tmp_path, net)
    found = dict(zip(system.system.units.name, system.output(), strict=True))
    assert found == approx({"ext_grid.0": 35, "gen.0": 45, "sgen.0": 20})


def test_a_negative_static_generator_is_not_taken_for_generation(tmp_path):
    net = grid([0, 100], LINK)
    pp.create_sgen(net, 1, -40)
    with pytest.raises(InputError, match=r"sgen\.0.*draws power"):
        rig(tmp_path, net)


def test_an_infeasible_intact_case_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"intact system is infeasible.*20,000 kW of load"):
        rig(tmp_path, grid([0, 100], LINK), units="unit,bus,max_mw a,0,80")
