import geopandas
import numpy as np
import pytest
import shapely

from ebfcore.errors import InputError
from tests.helpers import read_file, read_text

IDS = ["007", "a", "b", "c", "d"]
OBSERVATIONS = f"year,{','.join(IDS)}\n1990,1,2,3,4,5\n"
KANSAS = [(-98.0, 38.0), (-97.0, 38.5), (-99.0, 39.0), (-96.5, 37.5), (-98.5, 38.2)]


def table(points=KANSAS, ids=IDS, header="site,lon,lat"):
    rows = [f"{site},{x},{y}" for site, (x, y) in zip(ids, points, strict=True)]
    return "\n".join([header, *rows[::-1]])


def test_sites_are_matched_by_id_whatever_their_order_and_case(tmp_path):
    sites = table(header="Station ID,Longitude (°E),LATITUDE") + "\nunused,0,0"
    found = read_text(tmp_path, OBSERVATIONS.upper(), sites)
    assert list(found.maxima) == IDS
    np.testing.assert_array_equal(found.dataset().coordinates, KANSAS)


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        (table(ids=["7", *IDS[1:]]), "has site 007, .* It has 7: .*leading zeros"),
        (table() + "\na,-97,38", r"row 7 \(site a\) repeats .*row 5"),
        (table([(38, -98), *KANSAS[1:]]), "row 6 .*not on Earth.*swapped"),
        (table([(600000, 200000), *KANSAS[1:]]), "name the columns x and y"),
        (table([(0, 0), *KANSAS[1:]]), "row 6 .*left at zero"),
        (table([(47, 8), (8, 47), (8.5, 47), (9, 46), (7, 46)]), "row 6 .*seems swapped"),
        (table([(y, x + 15) for x, y in KANSAS]), "at sea or in Antarctica"),
        (table([("", 38), *KANSAS[1:]]).replace("\n007", "\nz,1,1\n007"), "has no coordinates"),
        (table(header="site,a,b"), "found no columns lon and lat"),
    ],
)
def test_faulty_sites_are_named(sites, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, OBSERVATIONS, sites)


def test_naming_the_columns_vouches_for_odd_coordinates(tmp_path):
    points = [(y, x + 15) for x, y in KANSAS]
    found = read_text(tmp_path, OBSERVATIONS, table(points), columns={"lon": "lon", "lat": "lat"})
    np.testing.assert_array_equal(found.sites.coordinates, points)


def test_an_unknown_site_can_be_excluded(tmp_path):
    found = read_text(tmp_path, OBSERVATIONS, table(KANSAS[1:], IDS[1:]), exclude=["007"])
    assert list(found.maxima) == IDS[1:]


def test_a_site_may_not_move_within_a_long_table(tmp_path):
    with pytest.raises(InputError, match="row 3 puts site a somewhere else than row 2"):
        read_text(tmp_path, "site,year,value,x,y\na,1990,1,0,0\na,1991,1,0,5\n")


def test_a_network_across_the_date_line_stays_together(tmp_path):
    fiji = [(178, -17), (179.5, -16.5), (-179.9, -16.8), (-178.8, -18.2), (177.4, -17.7)]
    found = read_text(tmp_path, OBSERVATIONS, table(fiji), bbox=[179, -20, -179, -10])
    np.testing.assert_allclose(found.sites.coordinates[:, 0], [179.5, 180.1])


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_polygons_give_centroids_and_shapes(suffix, tmp_path):
    squares = shapely.buffer(shapely.points(KANSAS), 0.1, cap_style="square")
    features = geopandas.GeoDataFrame({"site": IDS, "name": "x"}, geometry=squares, crs=4326)
    features.iloc[::-1].to_file(tmp_path / f"sites.{suffix}", index=False)
    (tmp_path / "obs.csv").write_text(OBSERVATIONS)
    found = read_file(tmp_path / "obs.csv", tmp_path / f"sites.{suffix}")
    np.testing.assert_allclose(found.sites.coordinates, KANSAS)
    assert shapely.from_wkt(found.shapes()["007"]).area == pytest.approx(0.04)
    assert found.dataset().great_circle


def test_projected_points_keep_their_crs(tmp_path):
    features = geopandas.GeoDataFrame({"site": IDS}, geometry=shapely.points(KANSAS), crs=4326)
    (tmp_path / "obs.csv").write_text(OBSERVATIONS)
    data = read_file(tmp_path / "obs.csv", features.to_crs(32614)).dataset()
    assert (data.crs, data.geographic) == ("EPSG:32614", False)
    on_sphere = read_file(tmp_path / "obs.csv", features).dataset().distances()
    np.testing.assert_allclose(data.distances() / 1000, on_sphere, rtol=0.005)


def test_distances_are_shown_in_km_and_names_are_kept(tmp_path):
    rows = "".join(f"\n{site},{5e5 + n},5e6,Weir {n}" for n, site in enumerate(IDS))
    found = read_text(tmp_path, OBSERVATIONS, "site,x,y,Station name" + rows, crs="EPSG:32632")
    assert found.dataset().distance_in_words(12_500) == "12.5 km"
    assert found.sites.names["a"] == "Weir 1"
