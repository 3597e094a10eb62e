"""Risk measures and reliability indices. The names in `__all__` are public."""

from gridres.risk.scripting import cvar, exceedance, mean, saidi, saifi, var, zobel

__all__ = ["cvar", "exceedance", "mean", "saidi", "saifi", "var", "zobel"]
