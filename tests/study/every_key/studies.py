"""The small studies whose keys are changed. In each, a key that has a use must show in the results.

A new kind of study needs an entry in `NETWORK_KINDS` or `OTHER_KINDS`, and a new type of hazard one
in `HAZARDS`. A new table of keys needs only a sample in samples.py.
"""

from functools import cache
from io import StringIO
from pathlib import Path

import pandas as pd

import gridres as gr

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[2] / "examples"
LON, LAT = -85.75, 30.25


def table(text):
    """Rows are parted by spaces."""
    return pd.read_csv(StringIO("\n".join(text.split())))


def points(*values):
    """A map that covers the west of the network, with one empty point."""
    x = [LON - 0.02, LON + 0.004, LON + 0.012] * 2
    return pd.DataFrame({"x": x, "y": [LAT - 0.01] * 3 + [LAT + 0.01] * 3, "value": values})


def tracks(*longitudes):
    """A storm going north along each, named A, B and so on."""
    rows = " ".join(
        f"{name},{3 * n},{29.6 + 0.6 * n},{lon},55,950"
        for name, lon in zip("AB", longitudes, strict=False)
        for n in range(3)
    )
    return table(f"storm,hour,lat,lon,wind_m_s,pressure_hpa {rows}")


def curve(median):
    return {"type": "lognormal", "median": median, "sigma": 0.5}


def _gusts(assets, random):
    return random.uniform(48, 60)


OFTEN = {"return_period": "1.1 years", "duration": "3 h"}
WINDY = {"fragility": "wood-pole", "age": "60 years"}, curve("65 m/s")
WET = {"fragility": curve("3 m")}, curve("1.9 m")
# By name: the hazard, the keys of its poles, and the curve of its other assets.
HAZARDS = {
    "wind": ({"type": "wind", "speed": "54 m/s", **OFTEN}, *WINDY),
    "flood": ({"type": "flood", "depth": "1.5 m", **OFTEN}, *WET),
    "earthquake": (
        {"type": "earthquake", "pga": "0.4 g", **OFTEN},
        {"fragility": curve("1 g")},
        curve("0.5 g"),
    ),
    "hurricane": (
        {"type": "hurricane", "track": tracks(-86, -86.5), "storm": "A", **OFTEN},
        *WINDY,
    ),
    "hurricanes": (
        {
            "type": "hurricanes",
            "tracks": tracks(-86, -86.3),
            "period": "4 years",
            "duration": "3 h",
        },
        *WINDY,
    ),
    "map": ({"type": "map", "unit": "m", "file": points(1, None, 2, 1.5, 1.2, 2), **OFTEN}, *WET),
    "outage": ({"type": "outage", "elements": ["l2", "l3", "Transformer.sub"], **OFTEN}, *WINDY),
    "custom": ({"type": "custom", "function": _gusts, "measure": "gust", **OFTEN}, *WINDY),
}


@cache
def _network(name):
    return gr.load_network(HERE / name)


def _bare(hazard, poles, fragility):
    """No timeline and no power flow, so most keys have no use."""
    places = "hv,0,0 s,0,0 h,0,0 a,1,0 b,2,1 c,1,-.7 d,1,1.5 e,1.5,1.5"
    return {
        "scenarios": 60,
        "network": {"file": _network("feeder.dss"), "location": _placed(places)},
        "hazard": hazard,
        "poles": {"span": "300 m", **poles},
        "assets": [{"elements": ["Transformer.sub"], "fragility": fragility}],
        "power_flow": {"solve": "off"},
        "risk": {"levels": [0.9]},
    }


def _placed(kilometres):
    buses = table(f"bus,x,y {kilometres}")
    return {"file": buses.assign(x=LON + buses["x"] / 96, y=LAT + buses["y"] / 111)}


def _event(*parts):
    study = _bare(*parts)
    study["network"] |= {
        "customers": table(
            "load,customers,class,critical a,300,residential,no b,2,industrial,no "
            "c,1,commercial,yes d,40,residential,no e,5,commercial,no"
        ),
        "devices": table("element,type head,recloser l2,switch l3,fuse l4,breaker l5,fuse"),
    }
    return study | {
        "scenarios": 12,
        "repair": {
            "crews": 1,
            "transformer": "9 h",
            "switching": "0.5 h",
            "cost": {"transformer": 9},
        },
        "grid_forming": [{"element": "Generator.g", "fuel": "3 h"}],
    }


def _flows(*parts):
    """With tables for its assets, too."""
    study = _event(*parts)
    study["poles"] = parts[1] | {"file": table("pole,line 1,l1 2,l1 3,l2 4,l3 5,l4 6,l4 7,l5")}
    study["assets"] = [{"file": table("element Generator.g"), "fragility": parts[2]}]
    study["network"]["profiles"] = table(
        "hour,residential,all 0,.5,1 1,.9,.7 2,1,.4 3,.3,.9 4,.2,1"
    )
    study["repair"] |= {"generator": "5 h"}
    study["network"]["load_scale"] = 1.7  # so that limits are broken with nothing damaged
    return study | {
        "power_flow": {},
        "limits": {"voltage_pu": [0.99, 1.05], "voltage_tolerance_pu": 1e-4},
    }


def _lifetime(*parts):
    failures = {"line": {"rate": "0.5 / km / year", "repair": "900 h", "cost": 100}}
    return _event(*parts) | {"kind": "lifetime", "scenarios": 2, "years": 4, "failures": failures}


def _ordinary(*parts):
    """No hazard."""
    return {k: v for k, v in _lifetime(*parts).items() if k not in ("hazard", "poles", "assets")}


def _hardening(*parts):
    options = table(
        "option,element,action,cost a,l1,upgrade,10 b,l3,underground,12 c,Transformer.sub,wall,9"
    )
    options["height_m"] = [None, None, 2]
    return _event(*parts) | {
        "kind": "hardening",
        "scenarios": 8,
        "grid_forming": [],
        "hardening": {"options": options, "budget": 20, "frontier": [0]},
    }


def _dispatched(hazard, poles, fragility):
    if hazard["type"] == "outage":
        hazard = hazard | {"elements": ["Unit.gas", "line.0"]}
    units = table(
        "unit,bus,kind,max_mw,failures_per_year,repair_h "
        "gas,1,dispatchable,45,2,20 coal,2,dispatchable,25,3,30"
    )
    return {
        "scenarios": 6,
        "network": {"file": _network("grid.m"), "location": _placed("1,0,0 2,1,0 3,1.5,1")},
        "dispatch": {"units": units},
        "hazard": hazard,
        "assets": [{"elements": ["Unit.*", "line.0"], "fragility": fragility}],
        "repair": {"crews": 1, "line": "6 h"},
        "risk": {"levels": [0.9]},
        "power_flow": {"solve": "off"},
    }


def _gas(*parts):
    """The pipe cannot feed the gas unit in full."""
    study = _dispatched(*parts)
    units = study["dispatch"]["units"].assign(gas_node=["c", None], efficiency=[0.5, None])
    gas = {
        "nodes": table("node,demand_mw,min_bar a,0,20 b,0,20 c,10,20"),
        "pipes": table("pipe,from,to,length_km,diameter_mm p,b,c,50,110"),
        "supplies": table("supply,node,pressure_bar s,a,50"),
        "compressors": table("compressor,from,to,ratio,bus k,a,b,1.2,2"),
    }
    if parts[0]["type"] == "outage":
        study |= {"scenarios": 1, "hazard": {"type": "outage", "elements": ["Unit.coal"]}}
    return study | {"dispatch": {"units": units, "network": False}, "gas": gas}


def _dispatched_lifetime(*parts):
    return _dispatched(*parts) | {"kind": "lifetime", "scenarios": 2, "years": 2}


NETWORK_KINDS = {
    "bare": _bare,
    "event": _event,
    "flows": _flows,
    "lifetime": _lifetime,
    "hardening": _hardening,
    "ordinary": _ordinary,
    "dispatch": _dispatched,
    "gas": _gas,
    "dispatch-lifetime": _dispatched_lifetime,
}
_DAM = EXAMPLES / "dam-power"
_RANGE = {"mean": ["100 h", "2000 h"], "cost": {"b2": 1, "b1": 50, "b0": 1000}}
_SURVIVABILITY = {
    "kind": "survivability",
    "scenarios": 100,
    "time": "300 h",
    "top": "all",
    "blocks": {
        "a": {"type": "exponential", "mean": "500 h"},
        "b": {"type": "weibull", "scale": "600 h", "shape": 2},
        "all": {"type": "series", "of": ["a", "b"]},
    },
}
OBSERVED = table(
    "storm,latitude,longitude,customers,peak_share,quality A,30.2,-85.7,900,.6,good "
    "A,30.3,-85,500,.2,fair B,30.2,-85.7,900,.3,good B,30.1,-86.2,700,.8,good"
)
OTHER_KINDS = {
    "hindcast": {
        "kind": "hindcast",
        "network": {"file": str(HERE / "feeder.dss")},
        "observations": OBSERVED,
        "hazard": {"type": "hurricanes", "tracks": tracks(-86, -86.5), "period": "4 years"},
        "line_faults": {},
    },
    "plant": {
        "kind": "plant",
        "scenarios": 40,
        "components": str(EXAMPLES / "cogeneration" / "s1.csv"),
        "p_i": 0.99,
        "p_cr": 0.75,
        "life": "600 h",
    },
    "survivability": _SURVIVABILITY
    | {
        "units": table("id,type,mean_h,shape u,exponential,900, v,weibull,700,3"),
        "gates": table("gate,type,input g,and,u g,and,v"),
        "consequences": str(_DAM / "consequences.csv"),
        "blocks": _SURVIVABILITY["blocks"]
        | {
            "c": {"type": "event", "probability": 0.1},
            "spare": {"type": "standby", "of": ["a", "b"], "switch": 0.9},
            "all": {"type": "k-of-n", "k": 2, "of": ["spare", "c", "g"]},
        },
    },
    "design": _SURVIVABILITY
    | {
        "design": {
            "units": [{"of": "a", **_RANGE}],
            "search": "sampled",
            "samples": 40,
            "population": 6,
            "generations": 2,
        }
    },
    "wind-park": {
        "kind": "wind-park",
        "scenarios": 30,
        "turbines": 3,
        "reliability": "low",
        "preparedness": "low",
        "power": {
            "curve": str(EXAMPLES / "wind-park" / "power-curve.csv"),
            "rated": "1500 kW",
            "rotor_radius": "38.5 m",
            "air_density": "1 kg/m^3",
            "cut_in": "3.5 m/s",
            "rated_speed": "14.5 m/s",
            "cut_out": "25 m/s",
        },
        "wind": {"sectors": table("probability,weibull_scale_m_s,weibull_shape .3,7,2 .7,11,2.5")},
    },
}


def base_study(kind, hazard=None):
    return OTHER_KINDS[kind] if hazard is None else NETWORK_KINDS[kind](*HAZARDS[hazard])
