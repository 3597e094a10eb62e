"""What a running turbine produces in a wind climate."""

from dataclasses import dataclass

import numpy as np

from gridres.arrays import Floats

BETZ_LIMIT = 16 / 27
_POINTS = 4001


@dataclass(frozen=True)
class PowerCurve:
    """Linear between its points, and zero outside them."""

    speed_m_s: Floats
    power_kw: Floats

    def at(self, speed_m_s: Floats) -> Floats:
        return np.interp(speed_m_s, self.speed_m_s, self.power_kw, left=0.0, right=0.0)

    def between(self, cut_in_m_s: float, cut_out_m_s: float) -> "PowerCurve":
        speeds = np.unique(np.clip(self.speed_m_s, cut_in_m_s, cut_out_m_s))
        return PowerCurve(speeds, self.at(speeds))


@dataclass(frozen=True)
class Climate:
    """A mixture of Weibull distributions of the wind speed at hub height."""

    probability: Floats
    scale_m_s: Floats
    shape: Floats

    def chance_above(self, speed_m_s: Floats) -> Floats:
        with np.errstate(over="ignore"):
            above = np.exp(-((speed_m_s[:, None] / self.scale_m_s) ** self.shape))
        return np.asarray(np.average(above, axis=1, weights=self.probability))


def rotor_curve(
    speed_m_s: Floats,
    cp: Floats,
    radius_m: float,
    density_kg_m3: float,
    limits_m_s: tuple[float, float, float],
    rated_kw: float,
) -> PowerCurve:
    """From power coefficients. The limits are the cut-in, rated and cut-out speeds."""
    cut_in, rated, cut_out = limits_m_s
    speeds = np.union1d(np.linspace(cut_in, rated, 401), np.clip(speed_m_s, cut_in, rated))
    watts = density_kg_m3 * np.pi * radius_m**2 * np.interp(speeds, speed_m_s, cp) * speeds**3 / 2
    return PowerCurve(
        np.append(speeds, [np.nextafter(rated, np.inf), cut_out]),
        np.append(watts / 1000, [rated_kw, rated_kw]),
    )


def mean_power_kw(curve: PowerCurve, climate: Climate) -> float:
    ends = curve.speed_m_s[[0, -1]]
    edges = np.union1d(np.linspace(ends[0], ends[1], _POINTS), curve.speed_m_s)
    chance = -np.diff(climate.chance_above(edges))
    return float(np.sum(curve.at((edges[1:] + edges[:-1]) / 2) * chance))
