"""Damaged files: each parser gives a result or an InputError, and nothing else."""

import os
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridres.assembly.hazards.tracks import read_storm
from gridres.errors import InputError
from gridres.inputs import units
from gridres.inputs.tables import Column, read_table
from gridres.solvers.opendss.script import read_script
from gridres.solvers.pandapower.mfile import read_m
from gridres.study.study import Study

EXAMPLES = int(os.environ.get("GRIDRES_FUZZ", "25"))  # for each parser
PIECES = [
    *"\0\r\n\t \"'()[]{}=,;.@~!/\\%-*^|#é²٣\ufeff",
    *("", "0", "-1", "1e999", "1e-999", "1e200", "nan", "inf", "9" * 400, "9" * 5000, "x" * 300),
    *("..", "/*", "[]", "{}", '""', "true", "1979-05-27", "degC", "dB", "m^9", "m^0", "km^-9"),
]
SCRIPT = """Clear
var @f=part
New Circuit.c basekv=12.47
Redirect @f.dss
Compile (part)
New Loadshape.s npts=2 mult=(file=p.csv, col=1)
~ csvfile="p.csv"
Loadshape.s.qmult=[sngfile=p.csv]
CD .
Set mode=daily DataPath=. class=load
Buscoords p.csv
Solve ! done
"""
CASE = """function mpc = small
mpc.baseMVA = 10; % MVA
mpc.bus = [1 3 0 0 0 0 1 1 0 10; 2 1 5 1 0 0 1 1 0 10];
mpc.branch = [1 2 0.02 0.04];
Vbase = mpc.bus(1, BASE_KV) * 1e3;
Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
pf = 0.85;
mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
"""
TABLE = 'sep=;\nPoles\nline;age (months);count;guyed\n007;"2,5";1 000;yes\nNA;30;2;n\n'
COLUMNS = (
    Column("line", "text"),
    Column("age_years", "number", unit="year", minimum=0),
    Column("count", "integer", blank=True),
    Column("guyed", "flag", required=False),
)
HURDAT = """CP011994, JOHN, 2,
19940828, 0000,  , HU, 21.5N, 179.5W, 100,  -999
19940828, 0600,  , HU, 22.0N, 179.5E, -99,  960
"""
IBTRACS = """\
SID,SEASON,NAME,ISO_TIME,LAT,LON,WMO_WIND,WMO_PRES,WMO_AGENCY,USA_ATCF_ID,USA_WIND,USA_PRES,USA_RMW
 ,Year, , ,degrees_north,degrees_east,kts,mb, , ,kts,mb,nmile
1,2024,A,2024-05-16 00:00:00,-8.5,52.1,40,995,reunion,SH24, , ,
1,2024,A,2024-05-16 03:00:00,-8.6,52.0, , , ,SH24,45,990,20
"""
TRACK = "time,lat,lon,wind (knot)\n2018-10-10 12:00,29,-86,120\n2018-10-10 18:00,30,-85,130\n"
STUDY = """kind = "lifetime"
scenarios = 100
years = 5
network = "ieee34"
[hazard]
type = "wind"
speed = "43 m/s"
return_period = "50 years"
[[assets]]
elements = ["L1"]
fragility = { type = "step", threshold = "40 m/s" }
[risk]
levels = [0.9]
[sweep]
"hazard.speed" = ["96 mph", "50 m/s"]
seed = [1, 2]
"""


def quantity(path):
    with suppress(ValueError):  # the schema adds the place, and makes it an InputError
        units.quantity(path.read_text("utf-8", "replace"), units.SPEED, units.RATE_PER_KM)


PARSERS = {
    "opendss": (SCRIPT, lambda path: read_script(path, path.name)),
    "matpower": (CASE, lambda path: read_m(path.read_text("utf-8", "replace"))),
    "table": (TABLE, lambda path: read_table(path, COLUMNS)),
    "quantity": ("0.065 / km / year", quantity),
    "hurdat": (HURDAT, lambda path: read_storm(path, None)),
    "ibtracs": (IBTRACS, lambda path: read_storm(path, None)),
    "track": (TRACK, lambda path: read_storm(path, None)),
    "study": (STUDY, Study),
}


def test_a_logarithmic_unit_is_refused():
    with pytest.raises(ValueError, match="is not a unit that gridres knows"):
        units.quantity("1 / dB / year", units.RATE)


@st.composite
def damaged(draw, text):
    random = draw(st.randoms(use_true_random=True))  # seeded by Hypothesis, and evenly spread
    tokens = re.findall(random.choice([r"\w+|\W", r'"[^"\n]*"|\[.*\]|[\w.]+|\W']), text)
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(tokens) + 1)
        width = random.choice([0, 1, 1, 1, 1, 2, 8, len(tokens)])
        tokens[at : at + width] = [random.choice(random.choice([PIECES, PIECES, tokens]))]
    encoding = random.choice(["utf-8"] * 6 + ["utf-16", "utf-16-le", "cp1252"])
    raw = "".join(tokens).encode(encoding, "replace")
    return raw[: -1 if random.random() < 0.1 else None]


@pytest.mark.parametrize("name", PARSERS)
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    text, parse = PARSERS[name]
    (tmp_path / "part.dss").write_text("New Load.a bus1=a kw=1")
    (tmp_path / "p.csv").write_text("1\n2\n")
    path = tmp_path / "file"
    path.write_text(text)
    parse(path)

    @settings(max_examples=EXAMPLES)
    @given(damaged(text))
    def check(raw):
        path.write_bytes(raw)
        try:
            parse(path)
        except InputError as error:
            assert re.match("line " if name == "matpower" else r"\S*(file|part)", str(error))

    check()
