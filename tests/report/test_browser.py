"""The page in headless Chromium, used as a reader would use it."""

import os
import shutil
from contextlib import contextmanager

import pytest

from gridres.kinds.registry import presented
from gridres.report.page import render

sync_api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH")

ODD = "</script><b>x</b> \"'&amp;"
SOURCE = '[data-map] use[style*="fill: #0072b2"]'
DOTS = '[data-map] [data-case] use[style*="stroke: #ffffff"]:visible'


@pytest.fixture(scope="module")
def visit(stored, tmp_path_factory):
    results = stored([0.02, 0.5], {"hazard.speed": ["30 m/s", "43 m/s"]}, ["a", "b", ODD, "d", "e"])
    results.tables["map_buses"][["x", "y"]] = [[0, 0], [2, 1], [4, 1], [6, 0], [8, 0]]
    results.tables["loads"]["kw"] = [90, 1200, 0.25, float("nan")] * 2
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_text(render(presented(results)), encoding="utf-8")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM,
            chromium_sandbox=not (hasattr(os, "geteuid") and os.geteuid() == 0),
            args=["--disable-gpu", "--disable-background-networking"],
        )

        @contextmanager
        def opened(**options):
            page, complaints, requests = browser.new_page(offline=True, **options), [], []
            page.on("console", lambda message: complaints.append(message.text))
            page.on("pageerror", complaints.append)
            page.on("request", lambda request: requests.append(request.url))
            page.goto(path.as_uri())
            yield page
            page.close()
            assert complaints == []
            assert requests == [path.as_uri()]

        yield opened
        browser.close()


@pytest.fixture(scope="module")
def page(visit):
    with visit() as page:
        yield page


def centres(page):
    """Of the buses' dots as Matplotlib drew them, from left to right, once scrolling has ended."""
    page.locator("figure.map").evaluate("map => map.scrollIntoView({block: 'center'})")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    boxes = page.locator(DOTS).evaluate_all("dots => dots.map(d => d.getBoundingClientRect())")
    return sorted((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes)


def tip_at(page, x, y):
    page.mouse.move(x, y)
    return page.locator(".tip").inner_text() if page.locator(".tip").is_visible() else None


def test_hover_names_the_element_and_gives_the_figures_of_the_picked_case(page):
    a, b, odd, *_ = centres(page)
    middle = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2
    assert tip_at(page, *odd) == f"{ODD}\nChance of losing supply: 50% (45 to 55%)"
    assert tip_at(page, *middle).startswith("Line.b\nChance of failure: 50% (45 to 55%)")
    assert tip_at(page, odd[0], odd[1] + 50) is None
    page.select_option("#case", "0")
    assert tip_at(page, *centres(page)[1]) == "b\nChance of losing supply: 2.0% (1.8 to 2.6%)"


def test_the_map_zooms_about_the_pointer_pans_and_prints_whole(page):
    whole, size = centres(page), page.locator(SOURCE).bounding_box()["width"]
    page.mouse.dblclick(*whole[2])
    close = centres(page)
    assert close[2] == pytest.approx(whole[2], abs=1.5)
    assert close[3][0] - close[2][0] == pytest.approx(2 * (whole[3][0] - whole[2][0]), abs=0.1)
    assert page.locator(SOURCE).bounding_box()["width"] == pytest.approx(size, abs=0.1)
    page.mouse.down()
    page.mouse.move(whole[2][0] - 80, whole[2][1])
    page.mouse.up()
    assert centres(page)[2][0] == pytest.approx(close[2][0] - 80, abs=0.1)
    assert tip_at(page, *centres(page)[2]).startswith(ODD)
    page.keyboard.press("0")
    assert centres(page) == whole
    page.get_by_label("Zoom in").click()
    assert centres(page)[0][0] < whole[0][0] - 100
    page.pdf()
    assert page.locator("figure.zoomed").count() == 0


def test_a_heading_sorts_numbers_as_numbers_from_the_keyboard(page):
    table = page.locator("#most-exposed-loads table:visible")
    demand = table.locator("td:nth-child(3)")
    first, orders = demand.all_inner_texts(), []
    table.get_by_role("button", name="Demand").focus()
    for key in ("Enter", "Space", "Enter"):
        page.keyboard.press(key)
        orders.append(demand.all_inner_texts())
    assert orders == [["0.25", "90", "1,200", "n/a"], ["1,200", "90", "0.25", "n/a"], first]


def test_without_scripts_the_map_is_a_still_picture(visit):
    with visit(java_script_enabled=False) as page:
        assert page.locator(SOURCE).is_visible()
        assert page.locator("button:visible").count() == 0
