"""Properties as other versions of OpenDSS and their exporters write them."""

from gridres.solvers.opendss.syntax import Parameter

PROTECTIVE = ("fuse", "recloser", "relay")
_RENAMED = {
    ("pvsystem", "kvarlimit"): "kvarmax",
    ("storage", "kvarlimit"): "kvarmax",
    ("pvsystem", "pctpmpp"): "%pmpp",
}
_MOST_FUSED_PHASES = 6


def rewritten(kind: str, keyword: str, parameter: Parameter) -> str | None:
    """The text that this engine needs for a property of a class, or None if it is as typed."""
    if (kind, keyword) in _RENAMED:
        return f"{_RENAMED[kind, keyword]}={parameter.text.partition('=')[2]}"
    if (kind, keyword) == ("fuse", "action"):  # which aborts the process
        state = "open" if parameter.value.lower().startswith("o") else "closed"
        return f"state=[{' '.join([state] * _MOST_FUSED_PHASES)}]"
    if (kind, keyword) == ("loadshape", "memorymapping"):  # a mapped shape cannot be read back
        return "memorymapping=no"
    return None
