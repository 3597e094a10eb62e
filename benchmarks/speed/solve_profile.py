"""python -m benchmarks.speed.solve_profile MASTER: where the time of one power flow goes."""

import cProfile
import pstats
import sys

import gridres
from benchmarks.speed.__main__ import storm

if __name__ == "__main__":
    study = storm(gridres.load_network(sys.argv[1]), "28 m/s", 1000, "all")
    gridres.run(study | {"scenarios": 200})
    with cProfile.Profile() as profile:
        gridres.run(study)
    pstats.Stats(profile).sort_stats("cumtime").print_stats("opendss|supply", 25)
