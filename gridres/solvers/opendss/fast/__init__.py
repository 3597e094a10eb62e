"""A compiled solver that repeats OpenDSS's iteration and controls, on OpenDSS's own admittances.

Do not improve the iteration. OpenDSS stops at a loose tolerance and its controls act on those
voltages, so a tighter tolerance or another order of actions ends on other taps.
"""
