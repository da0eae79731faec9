import json

import pytest

SETTINGS = """timezone = "UTC"
bbox = [3, 51, 5, 53]

[[berths]]  # the old quay
id = "Kai 1"
aliases = ["K1"]
position = [52.0, 4.2]
length_m = 300  # surveyed
transit = "1h30min"

[[berths]]
id = "Unplaced"

[[anchorages]]
id = "Röde"
polygon = [[52.0, 3.9], [52.1, 3.9], [52.1, 4.0]]
"""
SQUARE = [[4.1, 52.0], [4.2, 52.0], [4.2, 52.1], [4.1, 52.1], [4.1, 52.0]]


def feature(kind="Point", coordinates=(4.1, 52.0), **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def zone(*shape, **properties):
    made = feature(*shape, id="New")
    made["properties"] |= {"kind": "berth"} | properties
    return made


@pytest.fixture
def bring(port, cli):
    port.settings(SETTINGS)

    def run(*features, **members):
        document = {"type": "FeatureCollection", "features": features} | members
        file = port.file(json.dumps(document), ".geojson")
        return cli("zones", "--import", file, "-w", port.root, "--json")

    return run


def test_zones_come_back_as_they_went(port, cli, bring):
    places, features = port.workspace.port().places, cli("zones", "-w", port.root).json["features"]
    assert features[0]["geometry"] == {"type": "Point", "coordinates": [4.2, 52.0]}
    assert bring(*features).json["unchanged"] == 3
    assert port.workspace.settings.read_text() == SETTINGS
    port.settings('timezone = "UTC"')
    assert bring(*features).json["added"] == 3
    again = port.workspace.port().places
    assert (again[:2], set(again[2].polygon)) == (places[:2], set(places[2].polygon))


def test_a_redrawn_berth_keeps_its_other_keys_and_comments(port, bring):
    ran = bring(feature("MultiPolygon", [[SQUARE]], ID="k1", depth_m=12, length_m=None, fid=1))
    assert ran.json == {"added": 0, "changed": 1, "unchanged": 0, "ignored_properties": {"fid": 1}}
    berth = port.workspace.port().berths[0]
    assert (berth.id, berth.length_m, berth.depth_m) == ("Kai 1", 300, 12)
    assert (berth.position, berth.polygon[1]) == (None, (52.0, 4.2))
    assert "length_m = 300  # surveyed" in port.workspace.settings.read_text()


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        (zone(kind=None), "feature 2 (New): it has no kind"),
        (zone(id=None), "feature 2: it has no id"),
        (zone(id="Röde"), "Set the property kind to anchorage"),
        (zone(id="first"), "'FIRST' appears 2 times"),
        (zone(length_m="long"), "length_m is 'long'"),
        (zone("Point", [52.0, 4.1]), "outside bbox"),
        (zone("Point", [456000, 6800000]), "is not a longitude and a latitude"),
        (zone("LineString", SQUARE), "its LineString is not a zone"),
        (zone("Polygon", [SQUARE[:3]]), "its geometry cannot be read"),
        (zone("Polygon", [[SQUARE[n] for n in (0, 2, 1, 3, 0)]]), "Self-intersection"),
        (7, "7 is not a Feature"),
    ],
)
def test_a_wrong_feature_is_named_and_nothing_is_written(port, bring, wrong, said):
    ran = bring(zone(id="First"), wrong)
    assert (ran.code, said in ran.err, ".geojson" in ran.err) == (2, True, True), ran.err
    assert port.workspace.settings.read_text() == SETTINGS


def test_another_projection_is_refused(bring):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4230"}}
    assert "Save it in WGS 84" in bring(zone(), crs=crs).err
