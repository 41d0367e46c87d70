import numpy as np
import pytest

from ebfcore.errors import InputError
from ebfcore.io.regions import region_members
from tests.helpers import make_dataset


def test_regions_by_list_by_corners_and_by_file(tmp_path):
    data = make_dataset(
        np.zeros((1, 3)), np.array([[179.0, 0], [181, 0], [185, 5]]), geographic=True
    )
    corners = [[-179.5, -1], [-178, -1], [-178, 1], [-179.5, 1], [-179.5, -1]]
    (tmp_path / "a.geojson").write_text(f'{{"type": "Polygon", "coordinates": [{corners}]}}')
    regions = {"a": ["s001"], "b": corners, "c": str(tmp_path / "a.geojson")}
    found = {name: list(ids) for name, ids in region_members(data, regions).items()}
    assert found == {name: ["s001"] for name in "abc"} | {"all sites": list(data.site)}
    for region, message in [
        (["x"], "lists site x"),
        ([[0, 0], [1, 0], [1, 1]], "contains no site"),
    ]:
        with pytest.raises(InputError, match=message):
            region_members(data, {"a": region})


@pytest.mark.parametrize(("west", "east"), [(177, -177), (177, 183), (100, -100), (-183, -177)])
def test_a_region_may_cross_the_date_line(west, east, tmp_path):
    points = np.array([[90.0, 0], [179, 0], [181, 0], [270, 0]])
    data = make_dataset(np.zeros((1, 4)), points, geographic=True)
    corners = [[west, -1], [east, -1], [east, 1], [west, 1], [west, -1]]
    (tmp_path / "a.geojson").write_text(f'{{"type": "Polygon", "coordinates": [{corners}]}}')
    belt = [[-180, -1], [180, -1], [180, 1], [-180, 1]]
    found = region_members(data, {"a": corners, "b": str(tmp_path / "a.geojson"), "belt": belt})
    assert list(found["a"]) == list(found["b"]) == ["s001", "s002"]
    assert len(found["belt"]) == 4
