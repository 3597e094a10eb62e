"""Results as GeoJSON (RFC 7946), for networks whose place on Earth is known."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

MOST_CASES = 100


def _of_case(tables: Mapping[str, pd.DataFrame], name: str, case: int) -> list[dict[str, Any]]:
    table = tables.get(name, pd.DataFrame())
    table = table[table["case"] == case].drop(columns="case") if "case" in table else table
    rows: list[dict[str, Any]] = json.loads(table.to_json(orient="records", double_precision=12))
    return rows


def geojson_files(
    tables: Mapping[str, pd.DataFrame], run: Mapping[str, Any]
) -> Iterator[tuple[str, str]]:
    """A file's name and text for each case: buses and loads as points, and branches as lines."""
    for facts in run["cases"][:MOST_CASES]:
        if facts.get("geographic"):
            name = "map.geojson" if len(run["cases"]) == 1 else f"map-{facts['case']}.geojson"
            features = list(_features(tables, facts["case"]))
            yield name, json.dumps({"type": "FeatureCollection", "features": features})


def _strongest(tables: Mapping[str, pd.DataFrame], case: int) -> list[dict[str, Any]]:
    """The highest intensity that each element's assets meet."""
    assets = tables.get("assets", pd.DataFrame())
    if "intensity" not in assets:
        return []
    keys = [key for key in ("case", "element", "unit") if key in assets]
    peaks = assets.groupby(keys, as_index=False)[["intensity"]].max()
    if peaks.duplicated([key for key in keys if key != "unit"]).any():  # several kinds of hazard
        return []
    return _of_case({"peaks": peaks}, "peaks", case)


def _line(start: list[float], end: list[float]) -> tuple[str, object]:
    """Cut in two where it crosses the date line (RFC 7946, 3.1.9)."""
    if abs(end[0] - start[0]) <= 180:
        return "LineString", [start, end]
    edge = math.copysign(180, start[0])
    share = (edge - start[0]) / (end[0] + 2 * edge - start[0])
    lat = round(start[1] + share * (end[1] - start[1]), 7)
    return "MultiLineString", [[start, [edge, lat]], [[-edge, lat], end]]


def _features(tables: Mapping[str, pd.DataFrame], case: int) -> Iterator[dict[str, Any]]:
    buses, branches, loads = (
        _of_case(tables, n, case) for n in ("map_buses", "map_branches", "loads")
    )
    place = {b["bus"]: [round((b["x"] + 180) % 360 - 180, 7), round(b["y"], 7)] for b in buses}
    results = {row["element"]: row for row in _of_case(tables, "elements", case)}
    by_bus = {row["bus"]: row for row in _of_case(tables, "buses", case)}

    for asset in _strongest(tables, case):
        results.setdefault(asset["element"], {}).update(asset)

    def feature(shape: str, where: object, name: str, facts: dict[str, Any]) -> dict[str, Any]:
        properties = {"element": name} | results.get(name, {}) | facts
        geometry = {"type": shape, "coordinates": where}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    for branch in branches:
        ends = branch["from_bus"], branch["to_bus"]
        chances = [by_bus.get(end, {}).get("outage_probability") for end in ends]
        known = [chance for chance in chances if chance is not None]
        facts = branch | ({"outage_probability": max(known)} if known else {})
        yield feature(*_line(place[ends[0]], place[ends[1]]), branch["element"], facts)
    for bus in place:
        yield feature("Point", place[bus], bus, {"kind": "bus"} | by_bus.get(bus, {}))
    for load in loads:
        yield feature("Point", place[load["bus"]], load["load"], {"kind": "load"} | load)
