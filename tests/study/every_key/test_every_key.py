"""Any change of a key or a column changes a result, earns a warning or is refused.

If a new key fails here, give it a sample in samples.py. If it is still silent, either the small
study does not feel it, so take a bolder sample, or it is read in vain: see `KeyUsage.matters`.
GRIDRES_EVERY_PAIR=1 tries every kind of study with every hazard, which takes some minutes.
"""

import os
from itertools import product

import pytest

import gridres as gr
from gridres.assembly.hazards import registry as hazards
from gridres.assembly.hazards.wind import Wind
from gridres.assembly.schema.dispatch import Gas
from gridres.assembly.schema.fragility import Curve
from gridres.inputs.schema.base import Section
from gridres.inputs.schema.distributions import Drawn
from gridres.inputs.schema.tabled import Filtered
from gridres.kinds import registry as kinds
from gridres.study.study import parse_study
from tests.study.every_key.net import (
    Findings,
    Net,
    declared_name,
    deeper_studies,
    keys_of,
    other_values,
)
from tests.study.every_key.samples import IMPLIED, NO_RESULT, SAMPLES, UNFELT
from tests.study.every_key.studies import HAZARDS, NETWORK_KINDS, OTHER_KINDS, base_study

ALL = None


def own_tables(kind):
    """Those that an event study lacks."""
    return kinds.schema_of(kind).model_fields.keys() - kinds.schema_of("event").model_fields.keys()


# The kind, its hazard, and the tables whose keys are changed there.
PAIRS = {("bare", hazard): {"hazard"} for hazard in HAZARDS} | {
    ("bare", "wind"): ALL,
    ("event", "hurricane"): ALL,
    ("event", "outage"): {"hazard", "poles", "assets", "line_faults", "sampling"},
    ("flows", "flood"): {"poles", "assets", "power_flow", "limits"},
    ("lifetime", "hurricanes"): {"hazard", "risk", "record", *own_tables("lifetime")},
    ("ordinary", "wind"): {"repair", "causes", "poles", "assets", "line_faults"},
    ("hardening", "flood"): own_tables("hardening"),
    ("dispatch", "earthquake"): {"dispatch", "assets", "limits"},
    ("dispatch-lifetime", "flood"): {"risk", "costs", "causes", "years", "record"},
    ("gas", "outage"): {"gas"},
}
if os.environ.get("GRIDRES_EVERY_PAIR"):
    PAIRS = dict.fromkeys(product(NETWORK_KINDS, HAZARDS), ALL)
PAIRS |= {(kind, None): ALL for kind in OTHER_KINDS}
PAIRS["hindcast", None] = {"hazard", "line_faults", *own_tables("hindcast")}


def family(model):
    return {model}.union(*map(family, model.__subclasses__()))


def key_names(*roots):
    models = [m for root in roots for m in family(root) if m.__module__.startswith("gridres")]
    return {declared_name(m, name) for m in models for name in m.model_fields if name != "type"}


def keys_in(study):
    return list(keys_of(parse_study(study).cases[0].spec))


def sweep_keys(kind, hazard, tables):
    """Each curve and distribution is taken apart once, as is a table with a study of its own."""
    seen = key_names(Gas) if (kind, hazard) == ("bare", "wind") else key_names(Gas, Curve, Drawn)
    if hazard is None:
        seen |= {key.name for study in OTHER_KINDS.values() for key in keys_in(study)}
    net = Net(base_study(kind, hazard), findings := Findings())
    net.change_keys(lambda path: tables is ALL or path[0] in tables, seen)
    net.change_columns(lambda path: tables is ALL or path[0] in tables)
    return findings


def test_every_kind_hazard_and_key_of_the_schema_is_in_the_net():
    studies = [base_study(*pair) for pair in PAIRS]
    assert {parse_study(each).cases[0].spec.variant for each in studies} == set(kinds._RECORDS)
    assert set(hazards.HAZARDS) <= set(HAZARDS)
    seen, changeable = set(), set(NO_RESULT)
    for study in studies:  # which grows
        keys = [key for key in keys_in(study) if key.name not in seen or key.name not in changeable]
        seen |= {key.name for key in keys}
        changeable |= {key.name for key in keys if other_values(key) or not key.is_changed}
        studies += [deeper for key in keys for deeper, _ in deeper_studies(study, key, seen)]
    declared = key_names(Section)
    if not Filtered.__subclasses__():  # its keys belong to the tables that extend it
        seen, changeable = seen | key_names(Filtered), changeable | key_names(Filtered)
    assert sorted(declared - seen) == [], "no study reaches these: give their table a sample"
    assert sorted(declared - changeable) == [], "give each a sample in samples.py"
    assert sorted(name for name in {*SAMPLES, *NO_RESULT} - declared if ":" not in name) == []


def test_the_net_catches_a_key_that_is_read_in_vain_and_a_false_warning(monkeypatch):
    class Gale(Wind):
        vain: float = 1.0

        def build(self, context, sites):
            context.usage.matters("hazard.speed", not self.vain, "so it is said.")
            return super().build(context, sites)

    monkeypatch.setitem(hazards.HAZARDS, "wind", Gale)
    net = Net(base_study("bare", "wind"), findings := Findings())
    net.change_keys(lambda path: path[-1] in ("vain", "speed"), key_names(Drawn))
    assert list(findings.silent.values()) == ["Gale.vain"]
    assert [each.split()[0] for each in findings.slandered] == ["hazard.speed"]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "hazard"), PAIRS)
def test_every_change_shows(kind, hazard, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if kind == "survivability":
        gr.run(base_study("lifetime", "wind")).save("outages")
    findings = sweep_keys(kind, hazard, PAIRS[kind, hazard])
    excused = {*IMPLIED.get(kind, ()), *UNFELT.get(kind, ())}
    silent = [each for each, name in findings.silent.items() if name not in excused]
    assert not silent, "these changed nothing, without a word:\n" + "\n".join(silent)
    assert not findings.slandered, "these do have an effect:\n" + "\n".join(findings.slandered)
    assert findings.effective
