"""Why a study may never read a key, and the remedy. Each follows "KEY has no effect: "."""

UNKNOWN_CAUSE = (
    "nothing in this study uses it. Remove it, or look up what it needs in the reference of keys."
)
_TYPES = (
    "pole",
    "line_fault",
    "line",
    "switch",
    "transformer",
    "bus",
    "load",
    "source",
    "generator",
    "other",
)
_TIMELINE = "only an event with a timeline uses it. Add [repair], or remove it."

# By a pattern on the key, or on a table around it. The first that matches counts.
CAUSES = {
    "year": "nothing in this study depends on the date. Remove it.",
    "limits.shed_voltage_pu": (
        "no voltage sheds load where limits.shed is false or no power flow is solved. Turn both "
        "on, or remove it."
    ),
    "limits": "no power flow is checked against it. Turn power_flow.solve on, or remove it.",
    "power_flow.accelerate": "no faster solver could take this study's power flows. Remove it.",
    "risk.zobel_period": "only an event with [repair] has Zobel's R. Add [repair], or remove it.",
    "risk.return_periods": (
        "only an event whose hazard has a return_period, or is annual, has losses by return "
        "period. Say how often it comes, or remove the key."
    ),
    "risk.major_event_saidi": (
        "only a lifetime study with no [dispatch] has major event days. Remove it."
    ),
    **dict.fromkeys(
        (f"repair.{kind}" for kind in _TYPES),
        "the hazard damages no element of that type, or each has a repair time of its own, from "
        "[[assets]] or its curve. Random failures take theirs from [failures]. Set it there.",
    ),
    "repair.cost": (
        "nothing of that type is repaired, or each has a cost of its own, from [[assets]] or "
        "[failures]. Set it there, or remove it."
    ),
    "repair.aid_arrival": "there is no mutual aid. Set repair.mutual_aid, or remove it.",
    "repair.added_crews": (
        "it adds to the crews of a preset or of line_per_crew. Raise repair.crews instead."
    ),
    "line_faults.trim_share": "no hardening option trims a line. Offer one, or remove the key.",
    "assets.*.repair": _TIMELINE,
    "assets.*.cost": _TIMELINE,
    "*hazard*.duration": _TIMELINE,
    "*hazard*.gust_factor": (
        "no wind is converted between gust and sustained. Give the hazard a measure that differs "
        "from its curves', or remove the key."
    ),
    **dict.fromkeys(
        ("poles", "line_faults", "assets", "*hazard*.intensity_factor", "*hazard*.scatter"),
        "it is for a hazard that damages by its intensity, and this study has none, or none of "
        "that kind. Change the hazard, or remove it.",
    ),
    **dict.fromkeys(("failures", "outage_log"), 'causes is "hazard". Set it to "both".'),
    "costs": "nothing is priced with it. Add [repair], or remove it.",
    "*.base": "every key that it would fill in is given. Remove it, or some of them.",
    "hardening.unit_costs": (
        "it prices only generated options. Add the action to hardening.generate, or remove it."
    ),
    **dict.fromkeys(
        ("hardening.frontier", "hardening.time_limit"),
        "a given plan is evaluated with no search. Remove the key, or hardening.plan.",
    ),
    **dict.fromkeys(
        ("hardening.discount_rate", "hardening.horizon"),
        "benefits are valued only with [repair] and a hazard that says how often it comes. Add "
        "them, or remove the key.",
    ),
}
