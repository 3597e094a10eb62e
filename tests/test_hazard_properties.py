"""The same hazard stated two ways agrees, and a milder one or a wall never raises the loss."""

import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.hazard_studies import (
    UNITS,
    USUAL,
    amount,
    feeders,
    flat_map,
    fragile,
    levels,
    rounded,
    run,
    uniform,
)

KINDS = st.sampled_from(list(UNITS))
CREWS = st.sampled_from([None, 1, 2])
LOSSES = ["unserved_kw", "failed_assets", "ens_kwh", "customer_hours"]


@pytest.fixture(params=[3, pytest.param(15, marks=pytest.mark.slow)])
def holds(request, tmp_path):
    """Check a property of Hypothesis's data and a folder. GRIDRES_EXAMPLES asks for more."""
    count = int(os.environ.get("GRIDRES_EXAMPLES", request.param))

    def check(function):
        @settings(max_examples=count, phases=[Phase.generate])  # shrinking takes many runs
        @given(st.data())
        def each(data):
            function(data.draw, tmp_path)

        each()

    return check


def assert_same(one, other):
    """Scenario by scenario, and in the exact mean."""
    pd.testing.assert_frame_equal(one.scenarios, other.scenarios, rtol=1e-9)
    exact = [each.summary.query("statistic == 'exact'")["value"].tolist() for each in (one, other)]
    assert exact[0] == pytest.approx(exact[1], rel=1e-5, abs=1e-9)


def assert_agree(one, other):
    """Within twice the 95% intervals, which chance alone exceeds once in 10,000 times."""
    low, high = sorted((one, other))
    allowed = 2 * np.hypot(low.high - low.value, high.value - high.low)
    assert high.value - low.value <= allowed + 1e-7 * high.value, (one, other)


def assert_no_worse(better, worse):
    for metric in LOSSES:
        assert (better.scenarios[metric] <= worse.scenarios[metric] + 1e-6).all(), metric


def fair_duration(draw, keys):
    """The hazard's duration. Failures are either simultaneous or switched out at once.

    Otherwise an early failure can spare the customers a later one's trip, by leaving it dead.
    """
    if draw(st.booleans()):
        return "0 h"
    keys["repair"]["switching"] = "0 h"
    return "6 h"


def shifted(level, metres):
    """A depth, or a distribution of it, so much higher."""

    def up(text):
        return f"{float(text.split()[0]) + metres:.10g} m"

    if isinstance(level, str):
        return up(level)
    key = "values" if "values" in level else "location"
    return level | {key: [*map(up, level[key])] if key == "values" else up(level[key])}


def test_a_rise_of_the_sea_is_a_shift_of_the_depths(holds):
    @holds
    def _(draw, folder):
        feeder, rise = draw(feeders()), draw(rounded(0.05, 1))
        keys = feeder.keys(folder, True, draw(CREWS)) | draw(fragile(feeder, "flood"))
        depth = draw(levels("flood", maxima=True))
        more = {"frequency_factor": draw(st.sampled_from([1.0, 2.5]))}
        keys |= {"scenarios": 200, "sampling": draw(st.sampled_from(["plain", "importance"]))}
        assert_same(
            run(keys, hazard=uniform("flood", depth, sea_level_rise=f"{rise} m", **more)),
            run(keys, hazard=uniform("flood", shifted(depth, rise), **more)),
        )


def test_a_flat_map_is_a_uniform_value(holds):
    @holds
    def _(draw, folder):
        feeder, kind = draw(feeders()), draw(KINDS)
        keys = feeder.keys(folder, True, draw(CREWS)) | draw(fragile(feeder, kind))
        low, step = draw(rounded(0.2, 1.3)), draw(rounded(0.05, 0.5))
        more = {"intensity_factor": draw(st.sampled_from([1.0, 1.13]))}
        more |= draw(st.sampled_from([{}, {"scatter": {"sigma": 0.2, "range": "2 km"}}]))
        more |= {"sea_level_rise": "0.315 m"} if kind == "flood" and draw(st.booleans()) else {}
        mapped = {"type": "map", "unit": UNITS[kind], **more}
        low += 0.001  # so that rounding does not decide at a step
        if draw(st.booleans()):
            level = amount(kind, low)
            mapped["file"] = flat_map(feeder, low * USUAL[kind])
        else:
            times = {5: low, 50: low + step}
            level = {"type": "return-periods", "years": [*times]}
            level["values"] = [amount(kind, each) for each in times.values()]
            maps = {f"{y} years": flat_map(feeder, t * USUAL[kind]) for y, t in times.items()}
            mapped |= {"files": maps, "commoner": "extend"}
        keys |= {"scenarios": 200}
        assert_same(run(keys, hazard=mapped), run(keys, hazard=uniform(kind, level, **more)))


def test_an_event_with_a_frequency_is_a_lifetime_study(holds):
    @holds
    def _(draw, folder):
        feeder, kind = draw(feeders()), draw(KINDS)
        keys = feeder.keys(folder, True, draw(CREWS)) | draw(fragile(feeder, kind))
        often = draw(st.sampled_from([{"return_period": "2 years"}, {"annual": True}]))
        often |= {"frequency_factor": draw(st.sampled_from([1.0, 1.5]))}
        often |= {"duration": draw(st.sampled_from(["0 h", "6 h"]))}
        keys["hazard"] = uniform(kind, draw(levels(kind)), **often)
        event = run(keys, scenarios=2000)
        lifetime = run(keys, kind="lifetime", years=50, scenarios=40)
        for metric in ("ens_kwh", "interruption_cost"):
            assert_agree(event.estimate(metric, "annual"), lifetime.estimate(metric, "mean"))


def test_importance_sampling_agrees_with_plain_sampling(holds):
    @holds
    def _(draw, folder):
        feeder, kind = draw(feeders()), draw(KINDS)
        keys = feeder.keys(folder, True, draw(CREWS)) | draw(fragile(feeder, kind))
        more = draw(st.sampled_from([{}, {"scatter": {"sigma": 0.2, "range": "2 km"}}]))
        keys |= {"hazard": uniform(kind, draw(levels(kind)), **more), "scenarios": 1500}
        plain, weighted = run(keys), run(keys, sampling="importance")
        for metric in (*LOSSES, "restoration_h"):
            for statistic in ("mean", "cvar95"):
                assert_agree(*(each.estimate(metric, statistic) for each in (plain, weighted)))


def test_the_exact_mean_is_the_sampled_mean(holds):
    @holds
    def _(draw, folder):
        feeder, kind = draw(feeders(radial=True)), draw(KINDS)
        keys = feeder.keys(folder) | draw(fragile(feeder, kind))
        often = draw(st.sampled_from([{}, {"annual": True, "frequency_factor": 2.0}]))
        keys["hazard"] = uniform(kind, draw(levels(kind)), **often)
        results = run(keys, scenarios=5000, sampling=draw(st.sampled_from(["plain", "importance"])))
        for metric in ("unserved_kw", "unserved_customers"):
            assert_agree(results.estimate(metric, "exact"), results.estimate(metric, "mean"))


def test_a_milder_hazard_never_raises_the_loss(holds):
    @holds
    def _(draw, folder):
        feeder, kind = draw(feeders()), draw(KINDS)
        keys = feeder.keys(folder, True) | draw(fragile(feeder, kind)) | {"scenarios": 300}
        more = {"annual": True, "duration": fair_duration(draw, keys)}
        milder = [{"intensity_factor": 0.8}, {"frequency_factor": 0.5}]
        if kind == "flood":
            more["sea_level_rise"] = "0.9 m"
            milder.append({"sea_level_rise": "0.7 m"})
        hazard = uniform(kind, draw(levels(kind)), **more)
        assert_no_worse(
            run(keys, hazard=hazard | draw(st.sampled_from(milder))), run(keys, hazard=hazard)
        )


def test_a_wall_or_a_higher_site_never_raises_the_loss(holds):
    @holds
    def _(draw, folder):
        feeder = draw(feeders())
        keys = feeder.keys(folder, True) | {"scenarios": 300}
        keys["hazard"] = uniform("flood", draw(levels("flood")), duration=fair_duration(draw, keys))
        (block,) = draw(fragile(feeder, "flood"))["assets"]
        rows = pd.DataFrame({"element": block.pop("elements")})
        column = draw(st.sampled_from(["wall_m", "elevation_m"]))
        heights = [draw(rounded(0.5, 2) | st.just(np.nan)) for _ in rows.index]
        assert_no_worse(
            run(keys, assets=[block | {"file": rows.assign(**{column: heights})}]),
            run(keys, assets=[block | {"file": rows}]),
        )
