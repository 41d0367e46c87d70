"""The report in headless Chromium, with real pointer, touch and key events, and no network."""

import hashlib
import io
import os
import re
import shutil
import unicodedata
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
import yaml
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
    heat.loc[:1979, "1321"] = heat.loc[1981:1990, "1421"] = np.nan
    heat.to_csv(folder / "heat.csv")
    warming.to_csv(folder / "gmst.csv")
    scattered = {"lon": lon + rng.uniform(-0.2, 0.2, 16), "lat": lat + rng.uniform(-0.2, 0.2, 16)}
    names = [f"<b>Town {n}</b>" for n in range(16)]
    names[10:13] = "MONTREAL INT'L A", "ST JOHN'S", "Zürich-Fluntern"
    pd.DataFrame(scattered | {"name": names}, ids).to_csv(folder / "sites.csv")
    # One place has the id of a site, one lies outside the network, and one is on a gauge.
    places = {"site": ["0321", "bridge", "mast"], "lon": [7.5, 14.0, scattered["lon"][9]]}
    places["lat"] = [47.5, 48.5, scattered["lat"][9]]
    pd.DataFrame(places).to_csv(folder / "places.csv", index=False)

    basins = [ODD_NAME, *(f"b{number}" for number in range(15))]
    pd.DataFrame(5000 - 400 * np.log(frechet), years, basins).to_csv(folder / "low.csv")
    squares = shapely.box(lon - 0.5, lat - 0.5, lon + 0.5, lat + 0.5)
    geopandas.GeoDataFrame({"site": basins}, geometry=squares, crs=4326).to_file(folder / "b.gpkg")

    # In the region, the sites' ordinary years go together and their greatest never do.
    split = rng.standard_normal((100, 1)) + 0.2 * rng.standard_normal((100, 16))
    for site in range(8):
        split[site:80:8, site] = 4 + rng.random(10)
    pd.DataFrame(30 + split, pd.Index(range(1921, 2021), name="year"), ids).to_csv(
        folder / "split.csv"
    )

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
        "split": quick
        | {
            "observations": "split.csv",
            "sites": "sites.csv",
            "levels": False,
            "regions": {"south": list(ids[:8])},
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
        mark(within, index).dispatch_event("click")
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
            assert_rounded(levels, [row.predictive, row.mean, row.lower, row.upper])
            # Even in kelvin, the interval's ends differ in two digits.
            low, high = (float(text.replace(",", "")) for text in levels[2:4])
            assert high - low == pytest.approx(row.upper - row.lower, rel=0.06)
        if not ungauged:
            own = rows[
                ["predictive", "mean", "at_site_gumbel", "at_site", "at_site_glo", "at_site_lp3"]
            ]
            cells = within.locator(".at-site td:not(:first-child)").all_text_contents()
            assert_rounded(cells, own.dropna(axis=1).to_numpy().ravel())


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


def downloaded(page, link):
    with page.expect_download() as download:
        link.click()
    return pd.read_csv(download.value.path(), dtype={"site": str})


def copied(page, control):
    control.click()
    control.get_by_text("Copied").wait_for()
    return page.evaluate("navigator.clipboard.readText()")


def assert_exported(found, rows, unit, **labels):
    """An export has the levels of a table's `rows`, each with its unit, and these labels."""
    names = {"design_level": "predictive", "estimate": "mean", "lower": "lower", "upper": "upper"}
    for name, column in names.items():
        np.testing.assert_array_equal(found[f"{name} ({unit})"], rows[column])
    np.testing.assert_array_equal(found["return_period (years)"], rows["return_period"])
    for name, value in labels.items():
        assert set(found[name]) == {value}


def printed(page):
    """The text of a sheet, which must fit on two pages."""
    pages = pypdf.PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    assert len(pages) <= 2
    text = unicodedata.normalize("NFKC", " ".join(sheet.extract_text() for sheet in pages))
    return " ".join(text.split())


def test_a_table_of_minima_can_be_downloaded_and_copied(visit, results):
    page = visit("low")
    mark(page, 0).click()
    found = downloaded(page, page.locator(".download"))
    rows = read_table(results / "low/tables/design_levels.csv").query("site == @ODD_NAME")
    assert_exported(found, rows, ODD_UNIT, site="'" + ODD_NAME, duration="as recorded")
    np.testing.assert_array_equal(found[f"at_site_glo ({ODD_UNIT})"], rows["at_site_glo"])
    text = copied(page, page.locator(".copy"))
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(text), sep="\t"), found)


def test_exports_name_their_site_period_and_climate(visit, results):
    page = visit("heat", "#period=early&place=bridge")
    design = read_table(results / "heat/tables/design_levels.csv")
    found = downloaded(page, explorer(page, "early").locator(".download"))
    rows = design.query("period == 'early' and site == 'bridge'")
    assert_exported(found, rows, "K", site="bridge", record="ungauged", period="early", time=1990)
    assert found["warning"].str.contains("extrapolated").all()

    within = explorer(page, "late")
    mark(within, 10).dispatch_event("click")
    within.locator(".layer").select_option(label="100-year design level at gmst 1.5 °C")
    rows = read_table(results / "heat/tables/attribution_levels.csv").query("site == '1121'")
    labels = {"name": "MONTREAL INT'L A", "record": "gauged"}
    found = downloaded(page, within.locator(".download"))
    assert_exported(found, rows.query("covariate == 1.5"), "K", time="at gmst 1.5 °C", **labels)
    within.get_by_text("The levels in other climates").click()
    assert_exported(downloaded(page, within.locator(".download-climate")), rows, "K", **labels)

    within.locator(".layer").select_option(label="Return period of the value of 2020")
    event = read_table(results / "heat/tables/attribution.csv").set_index(["site", "quantity"])
    shown = re.findall(NUMBER, within.locator(".readout").inner_text().partition("2020:")[2])
    assert float(shown[0]) == pytest.approx(
        event.at[("1121", "return_period"), "estimate"], rel=0.05
    )


@pytest.mark.parametrize(
    ("address", "words"),
    [
        (
            "site=0221",
            ["Town 1", "30 values, from 1991 to 2020", "In 2000 it has 340", "not Bulletin 17C"],
        ),
        (
            "place=bridge",
            ["Place bridge (ungauged)", "longitude 14,", "are extrapolated", "as if ungauged"],
        ),
    ],
)
def test_a_sheet_prints_alone_with_all_that_it_rests_on(address, words, visit, results):
    page = visit("heat", f"#period=late&{address}")
    explorer(page, "late").locator(".open-sheet").click()
    text = printed(page)
    digest = hashlib.sha256((results.parent / "heat.csv").read_bytes()).hexdigest()
    common = [
        "Levels in 2020 (K)",
        "On held-out years",
        "15% of each record",
        "steady trend",
        "Hosking",
    ]
    for part in [*words, *common, digest, f"ebf-workflow {ebfcore.__version__}"]:
        assert part.replace(" ", "") in text.replace(" ", "")
    assert "regional disaster" not in text
    page.go_back()
    assert page.locator("#answers").is_visible()


def test_the_first_screen_has_the_answers_their_verdicts_and_the_warnings(visit):
    page = visit("split", viewport={"width": 1200, "height": 800})
    verdict = page.locator(".card", has_text="regional disaster").locator(".trust")
    assert re.search("No. The model does not match the record in .*south", verdict.inner_text())
    assert "No, not in" in page.inner_text("#risk")
    assert 'does not fit in the region "south"' in page.inner_text("#warnings")

    page = visit("heat", viewport={"width": 1200, "height": 800})
    assert page.locator(".card .trust").count() == 3
    box = page.locator("#warnings").bounding_box()
    assert box["y"] + box["height"] < 800
    assert not re.search(r"\bL\b(?!-)|EBF|adaptive", page.inner_text("body").replace("INT'L", ""))
    for link in page.locator("nav a").all():
        assert page.locator(link.get_attribute("href")).count() == 1


def test_a_rerun_with_the_suggested_drop_has_the_level_that_was_promised(visit, results, tmp_path):
    doubt = explorer(visit("heat", "#period=late&site=0221"), "late").locator(".doubt").inner_text()
    setting, promised = (
        re.search(r"drop: \{.*\}", doubt)[0],
        re.search(f"({NUMBER}) K without", doubt)[1],
    )
    files = {"observations": results.parent / "heat.csv", "sites": results.parent / "sites.csv"}
    analysis = {key: str(path) for key, path in files.items()} | yaml.safe_load(setting)
    analysis |= {"units": "K", "periods": {"late": [1991, 2020]}, "gev": {"grid": 6}}
    snakemake(tmp_path, {"analyses": {"heat": analysis}}, "levels")
    page = visit("heat")
    page.goto((tmp_path / "results/heat/report_levels.html").as_uri() + "#site=0221")
    assert page.locator(".doubt").is_hidden()
    assert "29 values" in page.inner_text(".position")
    [design] = re.findall(f"design for ({NUMBER})", page.inner_text(".readout"))
    assert float(design) == pytest.approx(float(promised), abs=0.15)


def test_search_pairs_and_the_map_do_as_a_reader_expects(visit, results):
    page = visit("heat")
    within = explorer(page, "early")

    def find(field, text):
        within.locator(field).fill(text)
        within.locator(field).press("Enter")
        within.locator(field).blur()
        return within.locator(".readout").inner_text()

    for typed, site in {"Montréal": "1121", "montreal intl": "1121", "St. John's": "1221"}.items():
        assert f"({site})" in find(".search", typed)
    find(".search", "nowhere")
    mark(within, 9).click()
    assert within.locator(".site").inner_text() == "<b>Town 9</b> (1021)"
    assert within.locator(".matches").inner_text() == ""
    assert copied(page, within.locator(".link")) == page.url

    within.locator(".layer").select_option(label="Dependence, from the two records alone")
    find(".partner", "1421")
    assert "(1321) and <b>Town 13</b> (1421)" in (readout := find(".search", "zurich"))
    assert "too few years in common" in readout
    assert within.locator(".partner").input_value() == "<b>Town 13</b> (1421)"

    within.locator(".layer").select_option(label="Who else? In the same year, at the 10-year level")
    assert within.locator(".ticks").inner_text().startswith("10%: by chance")
    find(".search", "mast")
    assert "100%. Both exceed it in the same year once in 10 years." in find(".partner", "1021")
    with warnings.catch_warnings(action="ignore"):
        chances = ebfcore.open_run(results / "heat", "early").conditional("mast", 10)
    assert f": {chances['probability'][0]:.0%}." in find(".partner", "0121")

    def ruler():
        return within.locator(".ruler").inner_text(), within.locator(".ruler").bounding_box()[
            "width"
        ]

    text, pixels = ruler()
    sites = pd.read_csv(results.parent / "sites.csv")
    first, last = (mark(within, index).bounding_box()["y"] for index in (0, 15))
    per_pixel = 111.2 * (sites["lat"][15] - sites["lat"][0]) / (first - last)
    assert float(text.removesuffix(" km")) / pixels == pytest.approx(per_pixel, rel=0.03)
    within.locator(".zoom-out").click()
    assert ruler() != (text, pixels)
    within.locator(".zoom-whole").click()
    assert ruler() == (text, pixels)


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
        boxes = pd.DataFrame([mark(within, index).bounding_box() for index in range(19)])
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
    page.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
    page.wait_for_timeout(300)
    ends = page.eval_on_selector_all(
        "img, table, select", "all => all.map((one) => one.getBoundingClientRect().right)"
    )
    assert max(ends) <= 390
    assert "stacked" not in within.locator(".levels").get_attribute("class")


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
    page.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
    text = " ".join(page.inner_text("body").split())
    assert text.index("gmst") == text.index("gmst, the global mean surface temperature")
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
    assert re.search(r"Where it was a 10-year value or rarer, at \d+|No site had a 10-year", text)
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
    assert "held out as if ungauged" in page.inner_text("#levels")
    page.locator(".layer").select_option(label="100-year design level over 3h in 2020")
    page.get_by_text("The design table by duration").click()
    for index, (_, rows) in enumerate(table.groupby(["ungauged", "site"])):
        mark(page, index).dispatch_event("click")
        cells = page.locator(".by-duration td:not(:first-child)").all_inner_texts()
        for cell, row in zip(cells, rows.itertuples(), strict=True):
            values = [row.predictive, row.intensity_predictive, row.mean, row.lower, row.upper]
            assert_rounded(re.findall(NUMBER, cell), values)
        [design] = re.findall(f"design for ({NUMBER})", page.inner_text(".readout"))
        assert_rounded([design], rows.query("hours == 3 and return_period == 100")["predictive"])
    assert page.locator(".intensities polyline").count() == 3
    for link, shown in ((".download-duration", rows), (".download", rows.query("hours == 3"))):
        found = downloaded(page, page.locator(link))
        assert_exported(found, shown, "mm", site="culvert", record="ungauged", time=2020)
        assert list(found["duration"]) == list(shown["duration"])
        intensity = found["design_intensity (mm/h)"]
        np.testing.assert_allclose(intensity, shown["intensity_predictive"], rtol=1e-6)
    assert "culvert (ungauged). Levels over 3h in 2020 (mm)" in page.inner_text(".levels")
    page.locator(".open-sheet").click()
    sheet = printed(page)
    for words in (
        "Levels over 24h",
        "Design depth in 2020",
        "1h were multiplied by 1.13",
        "checksums in provenance.json",
    ):
        assert words in sheet
    assert errors == []
