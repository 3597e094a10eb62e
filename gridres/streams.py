"""Random numbers addressed by (seed, stream, scenario, index), with no state.

A scenario therefore never depends on order, chunk size or worker count, and the cases of a sweep
share their random numbers. The generator is SplitMix64 (Steele, Lea and Flood), started afresh
for each scenario.
"""

import hashlib

import numpy as np

from gridres.arrays import Floats, Ints, kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def stream_key(seed: int, stream: str) -> int:
    """The key of a named stream of random numbers. Renaming a stream changes the results."""
    digest = hashlib.blake2b(f"{seed}/{stream}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


@kernel
def substream(key: int, index: int) -> int:
    """The key of an independent stream under `key`, such as one scenario's."""
    z = np.uint64(key) + np.uint64(index + 1) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@kernel
def uniform(key: int, index: int) -> float:
    """Number `index` of a stream, strictly between 0 and 1."""
    return (float(np.uint64(substream(key, index)) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def uniforms(key: int, scenarios: Ints, indices: Ints) -> Floats:
    """Number `indices[i]` of the stream of `scenarios[i]`, for each i."""
    drawn = np.empty(len(scenarios))
    for i in range(len(scenarios)):
        drawn[i] = uniform(substream(key, scenarios[i]), indices[i])
    return drawn
