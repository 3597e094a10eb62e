"""Reducing the loads of a circuit for one solve."""

from collections.abc import Sequence

from gridres.solvers.opendss.contexts import Context, select

Settings = list[tuple[str, float, float]]  # a load's name, kW and kvar


def reduce_loads(dss: Context, names: Sequence[str], served: Sequence[float]) -> Settings:
    """Multiply each load's kW and kvar by its share. Return what they were, for `set_loads`."""
    before, after = [], []
    for name, share in zip(names, served, strict=True):
        if share == 1:
            continue
        if name.startswith("Load."):
            dss.Loads.Name(name.removeprefix("Load."))
            kw, kvar = dss.Loads.kW(), dss.Loads.kvar()
        else:  # an induction machine, whose kvar follow from its slip
            select(dss, name)
            kw, kvar = float(dss.Properties.Value("kW")), 0.0
        before.append((name, kw, kvar))
        after.append((name, kw * share, kvar * share))
    set_loads(dss, after)
    return before


def set_loads(dss: Context, settings: Settings) -> None:
    for name, kw, kvar in settings:
        if name.startswith("Load."):
            dss.Loads.Name(name.removeprefix("Load."))
            dss.Loads.kW(kw)
            dss.Loads.kvar(kvar)
        else:
            select(dss, name)
            dss.Properties.Value("kW", repr(kw))
