"""`gridres init` writes a study that is right as it stands."""

import shutil
import tomllib

import pytest

import gridres
from gridres.cli.starter import write_starter

# What a study can settle, so what none of init's should be warned of.
SETTLED = (
    *("cables", "other feeders", "one customer", "per customer", "Protection is ignored"),
    *("device_names", "transmission lines", "length unit.", "between poles", "has no effect"),
    *("matches no", "voltage limits,", "grid_forming", "lengths, such as"),
)


@pytest.fixture
def init(tmp_path):
    def write(source):
        write_starter(str(source), path := tmp_path / "first.toml")
        warnings = gridres.check(path).warnings
        assert not [w for w in warnings if any(words in w for words in SETTLED)]
        return tomllib.loads(path.read_text(encoding="utf-8")), path

    return write


def run(path):
    return gridres.run(gridres.Study(path, scenarios=2, power_flow={"solve": "off"}))


def test_a_stub_with_no_unit_leaves_the_poles_alone(init, small_study):
    study, path = init(small_study("init-one-unitless-line", "m.dss"))
    assert run(path).tables["elements"].poles.sum() == 13_500 / 45
    assert "length_unit" not in study["network"]


@pytest.mark.parametrize(("unit", "km"), [("ft", 0.0003048), ("kft", 0.3048), ("mi", 1.609)])
def test_a_missing_unit_is_the_one_that_fits_the_reactance(init, feeder, unit, km):
    line = f"New Line.x bus1=c bus2=d r1={0.2 * km} x1={0.37 * km} length={0.8 / km}"
    assert init(feeder(line))[0]["network"]["length_unit"] == unit


def test_transmission_lines_get_towers(init, small_study):
    study, path = init(small_study("init-poles-on-transmission", "m.dss"))
    assert "poles" not in study
    assert study["assets"][0]["fragility"] == "transmission-tower"
    assert run(path).run["cases"][0]["load_kw"] == 300_000


def test_other_feeders_are_excluded(init, small_study):
    _, path = init(small_study("other-feeders-lumped", "net.dss"))
    assert run(path).run["cases"][0]["load_kw"] == 1000


def test_devices_and_cables_are_taken_from_names_and_capacitance(init, feeder):
    path = feeder(
        "New Linecode.k7 c1=250 units=km\nNew Line.x bus1=c bus2=d linecode=k7\n"
        "New Line.17UG bus1=d bus2=e length=1 units=km\nNew Line.rug bus1=e bus2=h units=km\n"
        "New Line.fuse_1 bus1=c bus2=f length=0.001\nNew Line.fuse_lateral bus1=f bus2=g units=km\n"
        "New Line.y bus1=src bus2=y units=km\nNew Load.y bus1=y kv=12.47 kw=50"
    )
    study, _ = init(path)
    assert study["poles"]["underground"] == ["k7", "Line.17ug"]
    assert study["network"]["device_names"] == {"fuse": ["fuse*"], "breaker": ["Line.l1", "Line.y"]}


def test_a_network_of_cables_gets_a_flood(init, feeder):
    more = "BatchEdit Line..* linetype=ug\nNew Transformer.t buses=[c d] kvs=[12.47 0.48]"
    study, path = init(feeder(more + "\nNew Load.d bus1=d kv=0.48"))
    assert study["hazard"]["type"] == "flood"
    assert len(run(path).scenarios) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("master", "customers", "kw"),
    [
        ("opendss/30Bus/Master.dss", 56_680, 283_400),
        ("opendss/ckt24/master_ckt24.dss", 3890, 50_942 - 23_309),
        ("smart-ds/p7udt173/Master.dss", 591 + 7, 3404),
    ],
)
def test_public_feeders(init, shared, tmp_path, master, customers, kw):
    source = shared / "public" / master
    shutil.copytree(source.parent, tmp_path / "model", copy_function=shutil.copyfile)
    (tmp_path / "model").chmod(0o755)
    study, path = init(tmp_path / "model" / source.name)
    facts = run(path).run["cases"][0]
    assert (facts["customers"], round(facts["load_kw"])) == (customers, kw)
    assert ("location" in study["network"]) == master.startswith("smart-ds")


def test_inspect_lists_the_codes_and_ends_with_what_to_settle(cli, feeder):
    path = feeder("New Linecode.ug_al units=km\nNew Line.x bus1=c bus2=d linecode=ug_al length=2")
    seen = gridres.inspect(path, underground=["zz*"])
    assert seen.codes[["code", "kind", "km"]].to_numpy().tolist() == [
        ["", "overhead", 3],
        ["ug_al", "overhead", 2],
    ]
    assert 'underground: "zz*" matches no line or line code.' in seen.warnings
    topics = [point.partition(":")[0] for point in seen.to_settle]
    assert topics == ["Cables", "Customers", "Protection", "Place"]
    assert cli("inspect", path)[1].splitlines()[-1].startswith("4. Place")


def test_only_buried_cables_are_underground(init, feeder):
    # The code "l2" is a cable by its capacitance; the line of that name is not.
    buried, hung = (
        ["500_epr", "na2xs2y", "pilc_4", "l2"],
        ["spacer_cable", "aerial_xlpe", "oh_cable"],
    )
    path = feeder(
        "\n".join(
            f"New LineCode.{code} r1=.2 x1=.4 c1={300 if code in ('l2', 'aerial_xlpe') else 9} "
            f"units=km\nNew Line.x{n} c x{n} linecode={code} length=1"
            for n, code in enumerate(buried + hung)
        )
    )
    underground = init(path)[0]["poles"]["underground"]
    lines = gridres.inspect(path, underground=underground).codes
    assert set(lines.code[lines.kind == "cable"]) == set(buried)


def test_a_refuse_depot_is_no_fuse(init, feeder):
    path = feeder("New Line.fuse_1 c d switch=yes\nNew Line.refuse_depot d e switch=yes")
    assert init(path)[0]["network"]["device_names"] == {"fuse": ["fuse*"]}


def test_files_that_the_master_leaves_out_are_named(feeder, tmp_path):
    (tmp_path / "Fuses.DSS").write_text("New Fuse.f LINE.L3 1\n")
    (tmp_path / "elsewhere.dss").write_text("New Fuse.f Line.other 1\n! New Fuse.g Line.x\n")
    (tmp_path / "xy.csv").write_text("src, 0, 0\nA, 1, 0\nb, 2, 0\nc, 3, 0\n")
    guesses = write_starter(str(feeder()), study := tmp_path / "first.toml")
    assert any("the devices in Fuses.DSS;" in guess for guess in guesses)
    assert "coordinates in xy.csv," in study.read_text()
    asked = " ".join(gridres.inspect(feeder()).to_settle)
    assert "in Fuses.DSS." in asked
    assert "xy.csv" in asked
    assert "Fuses" not in " ".join(gridres.inspect(feeder("Redirect fuses.dss")).to_settle)
