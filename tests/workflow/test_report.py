"""The report in headless Chromium, with real pointer, touch and key events, and no network."""

import io
import os
import re
import shutil
import warnings
from decimal import ROUND_HALF_UP, Decimal

import geopandas
import numpy as np
import pandas as pd
import pypdf
import pytest
import scipy.special
import shapely
import xarray as xr
from PIL import Image
from playwright.sync_api import sync_playwright
from scipy import stats

import ebfcore
from ebfcore.numerics.distributions import max_stable
from ebfcore.runtime.tables import read_table
from tests.helpers import snakemake
from tests.io.compliance import assert_all_comply
from tests.workflow.tutorial import follow_tutorial

pytestmark = pytest.mark.slow
ODD_NAME = '=</script><img src=x onerror="document.title=1">'
ODD_UNIT = r"$\nonsense$"
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
NUMBER = r"-?[\d,]*\.?\d+"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """`heat` has names, two periods, places and a slip; `low` has polygons and minima."""
    folder, rng = tmp_path_factory.mktemp("reports"), np.random.default_rng(1)
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.arange(6.0, 10), np.arange(46.0, 50)))
    west, years = (10 - lon) / 4.5, pd.Index(range(1961, 2021), name="year")
    frechet = max_stable.simulate(np.c_[west, 1 - west], 0.3, 60, rng)

    ids = pd.Index([f"{121 + 100 * n:04d}" for n in range(15)] + ["121"], name="site")
    warming = pd.Series(np.linspace(0, 1, 60), years, name="gmst (°C)")
    heat = pd.DataFrame(300 + 0.3 * np.log(frechet), years, ids).add(warming, axis=0).round(2)
    heat.loc[2000, "0221"] = 340
    heat.to_csv(folder / "heat.csv")
    warming.to_csv(folder / "gmst.csv")
    scattered = {"lon": lon + rng.uniform(-0.2, 0.2, 16), "lat": lat + rng.uniform(-0.2, 0.2, 16)}
    names = [f"<b>Town {n}</b>" for n in range(16)]
    pd.DataFrame(scattered | {"name": names}, ids).to_csv(folder / "sites.csv")
    # One place has the id of a site, and one lies outside the network.
    places = {"site": ["0321", "bridge"], "lon": [7.5, 11.0], "lat": [47.5, 48.5]}
    pd.DataFrame(places).to_csv(folder / "places.csv", index=False)

    basins = [ODD_NAME, *(f"b{number}" for number in range(15))]
    pd.DataFrame(5000 - 400 * np.log(frechet), years, basins).to_csv(folder / "low.csv")
    squares = shapely.box(lon - 0.5, lat - 0.5, lon + 0.5, lat + 0.5)
    geopandas.GeoDataFrame({"site": basins}, geometry=squares, crs=4326).to_file(folder / "b.gpkg")

    quick = {"L": 2, "folds": 0, "gev": {"grid": 6}}
    analyses = {
        "heat": quick
        | {
            "observations": "heat.csv",
            "sites": "sites.csv",
            "predict_at": "places.csv",
            "units": "K",
            "periods": {"early": [1961, 1990], "late": [1991, 2020]},
            "regions": {"west": list(ids[lon < 8])},
            "attribution": {
                "covariate": "gmst.csv",
                "event": 2020,
                "reference": 0.2,
                "levels_at": [1.5],
            },
        },
        "low": quick
        | {
            "observations": "low.csv",
            "sites": "b.gpkg",
            "tail": "lower",
            "units": ODD_UNIT,
            "events": 3,
            "return_periods": [2, 3, 5, 10, 30, 100, 300, 1000, 5000],
            "regions": {f"r{n}": basins[n : n + 3] for n in range(8)},
        },
    }
    snakemake(folder, {"analyses": analyses})
    return folder / "results"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, results):
    """Opens an analysis's report. The test fails if any page then has an error."""
    errors, contexts = [], []

    def visit(name, address="", **device):
        permissions = ["clipboard-read", "clipboard-write"]
        contexts.append(browser.new_context(offline=True, permissions=permissions, **device))
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.on("requestfailed", errors.append)
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.goto((results / name / "report.html").as_uri() + address)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert errors == []


def explorer(page, period):
    return page.locator(f'.explorer[data-period="{period}"]')


def mark(within, index):
    return within.locator(f'[data-index="{index}"]')


def assert_rounded(texts, values):
    """Each text is its value, rounded once to the digits that it shows."""
    for text, value in zip(texts, values, strict=True):
        decimals = len(text.partition(".")[2])
        digits = text.replace(",", "")
        zeros = 0 if decimals else len(digits) - len(digits.rstrip("0"))
        # Decimal, since the CSV's 301.145 is 301.15 to a reader, though not in binary.
        rounded = [
            Decimal(str(value)).quantize(Decimal(f"1e{-places}"), ROUND_HALF_UP)
            for places in range(decimals - zeros, decimals + 1)
        ]
        assert Decimal(digits) in rounded, value


@pytest.mark.parametrize(("name", "period"), [("heat", "early"), ("heat", "late"), ("low", "all")])
def test_every_sites_readout_and_table_are_those_of_the_csv(name, period, visit, results):
    tables = {
        key: read_table(results / name / f"tables/{key}.csv").query(f"period == {period!r}")
        for key in ("design_levels", "return_levels", "return_levels_places")
    }
    within = explorer(visit(name), period)
    by_site = tables["design_levels"].groupby(["ungauged", "site"], sort=False)
    assert within.locator("[data-index]").count() == by_site.ngroups
    for index, ((ungauged, site), rows) in enumerate(by_site):
        mark(within, index).click()
        readout = within.locator(".readout").inner_text()
        assert site in within.locator(".site").inner_text()
        assert ("(ungauged)" in readout) == ungauged
        asked = tables["return_levels_places" if ungauged else "return_levels"]
        asked = asked.query("site == @site and return_period == 100").iloc[-1]
        numbers = re.findall(NUMBER + "(?![%\\d])", readout.partition(f"level in {asked.time}:")[2])
        assert_rounded(numbers, asked[["predictive", "mean", "lower", "upper"]])

        lines = within.locator(".levels tr").all_inner_texts()[1:]
        assert {2, 1000} <= set(rows["return_period"])
        for line, row in zip(lines, rows.itertuples(), strict=True):
            years, percent, *levels = re.findall(NUMBER, line)
            assert float(years.replace(",", "")) == row.return_period
            assert float(percent) == pytest.approx(100 / row.return_period, rel=0.005)
            expected = [row.predictive, row.mean, row.lower, row.upper, row.at_site]
            assert_rounded(levels, expected[: 4 if ungauged else 5])
            # Even in kelvin, the interval's ends differ in two digits.
            low, high = (float(text.replace(",", "")) for text in levels[2:4])
            assert high - low == pytest.approx(row.upper - row.lower, rel=0.06)


def test_the_at_site_level_is_that_of_the_sites_l_moments(results):
    row = read_table(results / "low/tables/design_levels.csv").query(
        "site == 'b3' and return_period == 100"
    )
    l1, l2, t3 = stats.lmoment(-pd.read_csv(results.parent / "low.csv")["b3"], [1, 2, 3])
    # Hosking's approximation of the shape, and the GEV distribution's L-moments.
    c = 2 / (3 + t3) - np.log(2) / np.log(3)
    k = 7.859 * c + 2.9554 * c**2
    level = l1 + l2 * (1 - (-np.log(0.99)) ** k / scipy.special.gamma(1 + k)) / (1 - 2**-k)
    assert row["at_site"].item() == pytest.approx(-level, abs=0.01 * l2)


def test_the_readout_returns_to_the_chosen_site_when_the_pointer_leaves(visit):
    page = visit("heat")
    within = explorer(page, "late")
    mark(within, 0).click()
    mark(within, 5).hover()
    assert within.locator(".readout").inner_text().startswith("<b>Town 5</b> (0621).")
    within.locator(".readout").hover()
    assert (
        within.locator(".readout").inner_text().startswith("<b>Town 0</b> (0121). 100-year level")
    )


def test_a_suspect_record_is_flagged_beside_its_levels_and_in_the_workbook(visit, results):
    within = explorer(visit("heat", "#period=late&site=0221"), "late")
    assert "In 2000 it has 340" in within.locator(".doubt").inner_text()
    sheet = pd.read_excel(results / "heat/tables/tables.xlsx", dtype={"site": str})
    sheet = sheet.query("period == 'late' and not ungauged").set_index("site")
    levels = read_table(results / "heat/tables/return_levels.csv")
    levels = levels.query("time == 2020 and return_period == 100").set_index("site")
    pd.testing.assert_series_equal(
        sheet["design_100yr"], levels["predictive"], check_names=False, check_index_type=False
    )
    assert "In 2000 it has 340" in sheet.at["0221", "warning"]


def test_back_and_a_link_bring_the_same_site_and_layer(visit):
    page = visit("heat")
    within = explorer(page, "late")
    within.locator(".layer").select_option(label="10-year level in 2020")
    mark(within, 16).click()

    def shown(at):
        parts = [
            at.locator(part).inner_text() for part in (".layer :checked", ".legend", ".readout")
        ]
        return [*parts, mark(at, 3).get_attribute("fill")]

    before = shown(within)
    assert before[:2] == ["10-year level in 2020"] * 2
    assert before[2].startswith("0321 (ungauged). 10-year level in 2020")
    link = within.locator(".link").get_attribute("href")
    page.goto("about:blank")
    page.go_back()
    assert shown(within) == before
    other = explorer(visit("heat", link), "late")
    assert shown(other) == before
    assert 0 <= other.locator(".site").bounding_box()["y"] < 720


def test_a_table_can_be_downloaded_and_copied(visit, results):
    page = visit("low")
    mark(page, 0).click()
    with page.expect_download() as download:
        page.get_by_text("Download as CSV").click()
    found = pd.read_csv(download.value.path())
    rows = read_table(results / "low/tables/design_levels.csv").query("site == @ODD_NAME")
    np.testing.assert_array_equal(
        found[["design_level", "estimate", "at_site"]], rows[["predictive", "mean", "at_site"]]
    )
    assert set(found["site"]) == {"'" + ODD_NAME}
    page.get_by_text("Copy the table").click()
    page.get_by_text("Copied").wait_for()
    copied = page.evaluate("navigator.clipboard.readText()")
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(copied), sep="\t"), found)


def test_the_keyboard_steps_through_matches_and_gives_a_pairs_dependence(visit, results):
    page = visit("heat")
    within = explorer(page, "early")

    def enter(field, text=None):
        if text is not None:
            within.locator(field).fill(text)
        within.locator(field).press("Enter")
        return within.locator(".matches").inner_text()

    assert enter(".search", "nowhere") == 'No site matches "nowhere".'
    assert enter(".search", "121").startswith("Match 1 of 3: <b>Town 15</b> (121).")
    assert enter(".search").startswith("Match 2 of 3")
    assert within.locator(".site").inner_text() == "<b>Town 0</b> (0121)"
    within.locator(".layer").select_option(label="Dependence with the chosen site")
    enter(".partner", "0421")
    fit = xr.load_dataset(results / "heat/fits/early/all/ebf_L2_basis.nc")
    expected = max_stable.extremal_coefficients(fit["values"].values, fit.alpha, [0])[0, 3]
    assert (
        within.locator(".readout")
        .inner_text()
        .endswith(f"(0421). Extremal coefficient: {expected:.2f}.")
    )

    def span():
        return mark(within, 6).bounding_box()["x"] - mark(within, 5).bounding_box()["x"]

    enter(".search", "0321")
    before = span()
    within.locator(".map").press("+")
    page.wait_for_timeout(300)
    assert span() == pytest.approx(2 * before, rel=0.05)


def test_on_a_phone_a_near_tap_chooses_and_the_map_refits_on_turning(visit):
    page = visit("heat", **PHONE)
    within = explorer(page, "early")
    for size in ({"width": 390, "height": 800}, {"width": 800, "height": 390}, PHONE["viewport"]):
        page.set_viewport_size(size)
        page.wait_for_timeout(200)
        frame = within.locator(".map").bounding_box()
        boxes = pd.DataFrame([mark(within, index).bounding_box() for index in range(18)])
        for axis, length in (("x", "width"), ("y", "height")):
            assert boxes[axis].min() > frame[axis] - 2
            assert (boxes[axis] + boxes[length]).max() < frame[axis] + frame[length] + 2
        assert max(np.ptp(boxes["x"]) / frame["width"], np.ptp(boxes["y"]) / frame["height"]) > 0.8
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    mark(within, 5).scroll_into_view_if_needed()
    box = mark(within, 5).bounding_box()
    page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + 18)
    assert "0621" in within.locator(".site").inner_text()
    button = within.locator(".zoom-in").bounding_box()
    assert min(button["width"], button["height"]) >= 44
    assert button["y"] + button["height"] <= within.locator(".map").bounding_box()["y"]
    assert page.locator('img[alt="Maps of return levels"]').first.bounding_box()["width"] > 390


def test_a_print_has_the_whole_map_and_the_folded_sections(visit):
    page = visit("low")
    page.locator(".zoom-in").click()
    pages = pypdf.PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    text = " ".join(" ".join(sheet.extract_text() for sheet in pages).split())
    for words in ("The mean excess rises", "100-year design level in 2020", "falls below it"):
        assert words in text
    assert page.locator("details[open] img").count() == 0
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 700, "height": 1000})
    frame = page.locator(".printed").bounding_box()
    boxes = pd.DataFrame([one.bounding_box() for one in page.locator(".printed [fill^='#']").all()])
    assert len(boxes) == 16
    assert frame["x"] <= boxes["x"].min() < (boxes["x"] + boxes["width"]).max() <= 700
    assert (
        page.locator(".scale").evaluate("bar => getComputedStyle(bar).printColorAdjust") == "exact"
    )


def test_the_words_name_the_covariate_and_the_links_lead_to_tables(visit, results):
    page = visit("heat")
    text = " ".join(page.inner_text("body").split())
    assert "That year, gmst was 1 °C. The reference is 0.2 °C, as it last was around 1972" in text
    ratios = read_table(results / "heat/tables/attribution_regions.csv")
    is_clear = ratios.query("quantity == 'probability_ratio'")["lower"].iloc[-1] > 1
    assert ("have become likelier with gmst" if is_clear else "cannot tell whether gmst") in text
    assert "tested only up to the 25-year level" in text
    assert page.get_by_alt_text("Map of the regions").count() == 2
    levels = page.locator("table", has_text="Estimated levels at the median site").locator(
        "td:nth-child(2)"
    )
    assert len(set(levels.all_inner_texts())) == 3
    links = [link.get_attribute("href") for link in page.locator(".sources a").all()]
    assert len(links) > 12
    assert all((results / "heat" / link).is_file() for link in links)


def test_many_regions_and_return_periods_keep_figures_small_and_files_have_the_unit(results):
    for path in results.glob("low/figures/*.png"):
        assert Image.open(path).height < 2200, path.name
    assert ODD_UNIT in xr.load_dataset(results / "low/events/all.nc")["value"].comment
    for name in ("low", "heat"):
        assert_all_comply(results / name)
    assert xr.load_dataset(results / "heat/maps/return_levels_late.nc")["predictive"].units == "K"


def test_the_guide_to_a_design_table_and_its_panel_maps_and_python(browser, tmp_path):
    follow_tutorial(tmp_path, "design", "culvert")
    folder = tmp_path / "results/gauges"
    assert len(list(folder.glob("logs/fit_duration/all/*.log"))) == 4
    table = read_table(folder / "tables/duration_levels.csv")
    with warnings.catch_warnings(action="ignore"):
        reopened = ebfcore.open_run(folder).duration_levels(at=tmp_path / "places.csv")
    levels = ["mean", "lower", "upper", "predictive"]
    np.testing.assert_allclose(reopened[levels], table.query("ungauged")[levels], rtol=1e-6)
    assert_all_comply(folder)
    table = table.query("time == 2020")
    mapped = xr.load_dataset(folder / "maps/return_levels_all.nc")["duration_predictive"]
    expected = table.query("not ungauged and hours == 3 and return_period == 10")["predictive"]
    np.testing.assert_array_equal(mapped.sel(duration=3, year=2020, return_period=10), expected)
    features = geopandas.read_file(folder / "maps/return_levels_all.gpkg")
    np.testing.assert_array_equal(features["predictive_10yr_2020_3h"], expected)

    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto((folder / "report.html").as_uri())
    assert "held out as if ungauged" in page.inner_text("#answers")
    page.locator(".layer").select_option(label="100-year design level over 3h in 2020")
    for index, (_, rows) in enumerate(table.groupby(["ungauged", "site"])):
        mark(page, index).dispatch_event("click")
        cells = page.locator(".by-duration td:not(:first-child)").all_inner_texts()
        for cell, row in zip(cells, rows.itertuples(), strict=True):
            values = [row.predictive, row.intensity_predictive, row.mean, row.lower, row.upper]
            assert_rounded(re.findall(NUMBER, cell), values)
        [design] = re.findall(f"design for ({NUMBER})", page.inner_text(".readout"))
        assert_rounded([design], rows.query("hours == 3 and return_period == 100")["predictive"])
    assert page.locator(".intensities polyline").count() == 3
    with page.expect_download() as download:
        page.get_by_text("Download the durations").click()
    np.testing.assert_array_equal(
        pd.read_csv(download.value.path())["design_level"], rows["predictive"]
    )
    assert errors == []
