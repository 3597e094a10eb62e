import pytest
from pytest import approx

from gridres import InputError
from tests.kinds.dispatch.systems import grid, rig

TABLES = {
    "units": "unit,bus,max_mw,gas_node,efficiency gt,0,120,plant,0.5",
    "nodes": "node,demand_mw,min_bar well,0,1 town,50,10 plant,0,30",
    "pipes": "pipe,from,to,resistance a,well,town,0.04 b,well,town,0.04 c,town,plant,1e-9",
    "supplies": "supply,node,pressure_bar s,well,50",
}


def coupled(folder, loads=(0, 100, 0), **changes):
    return rig(folder, grid(loads, [(0, 1, 1, 500), (1, 2, 1, 500)]), **TABLES | changes)


def test_pressure_limits_a_gas_plant(tmp_path):
    found = coupled(tmp_path).hours("Pipe.a")
    fuel = ((50**2 - 30**2) / 0.04) ** 0.5 - 50
    assert found.shed_mw[0].sum() == approx(100 - fuel / 2, abs=1e-3)
    assert found.gas_shed_mw.max() == approx(0, abs=1e-6)


def test_an_idle_plants_pressure_costs_gas_customers_nothing(tmp_path):
    nodes = "node,demand_mw,min_bar well,0,1 town,220,10 plant,0,30"
    found = coupled(tmp_path, (0, 50, 0), nodes=nodes).hours("Pipe.a")
    assert found.converged.all()
    assert found.gas_shed_mw.max() == approx(0, abs=1e-6)  # 23.7 bar is enough for the town
    assert found.shed_mw[0].sum() == approx(50)


def test_supply_limits_a_gas_plant_and_customers_come_first(tmp_path):
    supplies = "supply,node,pressure_bar,max_mw s,well,50, t,town,45,130"
    system = coupled(tmp_path, supplies=supplies)
    found = system.hours("Supply.s")
    assert found.shed_mw[0].sum() == approx(100 - (130 - 50) / 2)
    assert found.gas_shed_mw.max() == approx(0, abs=1e-6)
    for out, gas in ((["Supply.s", "Supply.t"], 50), (["Pipe.c"], 0)):
        found = system.hours(*out)
        assert (found.shed_mw[0].sum(), found.gas_shed_mw[0].sum()) == approx((100, gas))


def test_a_dark_bus_stops_the_compressor_and_so_the_plant(tmp_path):
    system = coupled(
        tmp_path,
        nodes="node,demand_mw,min_bar well,0,1 town,0,1 plant,0,30",
        pipes="pipe,from,to,resistance c,town,plant,0.0625",
        compressors="compressor,from,to,ratio,bus,efficiency k,well,town,1.5,2,0.8",
    )
    found = system.hours()
    j_per_kg = 0.9 * 287.05 / 0.555 * 288.15 * 1.3 / 0.3 * (1.5 ** (0.3 / 1.3) - 1) / 0.8
    assert found.drive_mw == approx(found.output_mw[:, 0] / 0.5 / 50 * j_per_kg / 1e6, rel=1e-4)
    for out in ("line.1", "bus.2", "Compressor.k"):
        found = system.hours(out)
        assert found.drive_mw == approx(0)
        assert found.shed_mw[0].sum() == approx(100 - (1600 / 0.0625) ** 0.5 / 2, abs=1e-3)


def test_a_hub_follows_its_heat_and_exports_the_rest(tmp_path):
    hubs = (
        "hub,bus,demand_mw,renewable_mw,heat_mw,chp_mw,gas_node,electric_efficiency,"
        "heat_efficiency,boiler_efficiency h,2,1,2,9,4,town,0.4,0.5,0.8"
    )
    system = coupled(tmp_path, hubs=hubs)
    assert system.output() == approx([95, 2, 4])
    assert system.hours().gas.supply_mw[0] == approx([50 + 95 / 0.5 + 4 / 0.4 + (9 - 5) / 0.8])
    assert system.output("Hub.h") == approx([101, 0, 0])


@pytest.mark.parametrize(("wind", "drawn"), [(90, 0), (110, 10), (150, 30)])
def test_power_to_gas_takes_only_a_surplus(tmp_path, wind, drawn):
    units = (
        "unit,bus,kind,max_mw,gas_node,efficiency d,0,,200,, "
        f"w,0,renewable,{wind},, p,2,power-to-gas,30,town,0.6"
    )
    found = coupled(tmp_path, units=units).hours("Supply.s")
    assert found.output_mw[0, 2] == approx(drawn)
    assert found.gas_shed_mw[0].sum() == approx(50 - 0.6 * drawn)


def test_no_load_is_shed_to_make_gas(tmp_path):
    units = (
        "unit,bus,kind,max_mw,gas_node,efficiency n,0,must-run,200,, p,1,power-to-gas,30,town,0.6"
    )
    system = rig(tmp_path, grid([0, 100], [(0, 1, 1, 110)]), **TABLES | {"units": units})
    found = system.hours("Supply.s")
    assert found.shed_mw.max() == approx(0, abs=1e-4)
    assert found.output_mw[0, 1] == approx(10, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"supplies": "supply,node,pressure_bar,max_mw s,well,50,0"}, "no gas supply reaches"),
        ({"supplies": "supply,node,pressure_bar"}, "no gas supply reaches|no rows"),
        ({"pipes": "pipe,from,to,resistance a,well,town,0.01"}, "reaches the nodes .*plant"),
        ({"pipes": "pipe,from,to,length_km a,well,town,3"}, "give a resistance"),
        ({"supplies": "supply,node,pressure_bar s,well,20"}, "intact system is infeasible"),
    ],
)
def test_an_unworkable_gas_network_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        coupled(tmp_path, **change)
