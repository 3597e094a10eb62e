"""Branches of next to no impedance, which keep Newton's method from converging."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from gridres.arrays import Floats

# On the net's own base. Below it, rounding alone exceeds pandapower's tolerance of 1e-8 pu.
LEAST_PU = 2e-7
_NO_LENGTH_KM = 1e-6


def floor_reactances(net: pandapowerNet) -> None:
    """Raise every smaller reactance to `LEAST_PU`, which moves no voltage that anyone reads."""
    line, trafo, impedance, least = net.line, net.trafo, net.impedance, LEAST_PU / net.sn_mva
    _floor(line, "length_km", np.where(line.length_km == 0, _NO_LENGTH_KM, 0.0))
    kv = net.bus.vn_kv.loc[line.from_bus].to_numpy()
    _floor(line, "x_ohm_per_km", (least * kv**2 * line.parallel / line.length_km).to_numpy(float))
    _floor(trafo, "vk_percent", 100 * least * trafo.sn_mva.to_numpy(float))
    for column in ("xft_pu", "xtf_pu"):
        _floor(impedance, column, least * impedance.sn_mva.to_numpy(float))


def _floor(table: pd.DataFrame, column: str, least: Floats) -> None:
    values = table[column].to_numpy(float)
    if (small := np.abs(values) < least).any():
        table[column] = np.where(small, least, values)
