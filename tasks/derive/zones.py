"""Export and import berths and anchorages as GeoJSON (RFC 7946), to correct them on a map."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from ...schemas.document_files import read_json
from ...schemas.documents import require_unique, validate
from ...schemas.errors import InputError
from ...schemas.settings.places import Anchorage, Berth, Place, name_key
from ...schemas.settings.port import Port
from ...warehouse.database import locked
from ...warehouse.workspace import Workspace

_KINDS: dict[str, type[Berth | Anchorage]] = {"berth": Berth, "anchorage": Anchorage}
_SHAPES = {"position", "polygon"}
_WGS84 = ("CRS84", ":4326")


@dataclass(frozen=True)
class Imported:
    added: int
    changed: int
    unchanged: int
    ignored_properties: dict[str, int]
    """Each property that was ignored, with the number of features that had it."""


def export_zones(port: Port) -> dict[str, Any]:
    features = [
        {
            "type": "Feature",
            "properties": {"kind": _kind(place)}
            | place.model_dump(mode="json", exclude=_SHAPES, exclude_unset=True, exclude_none=True),
            "geometry": _geometry(place),
        }
        for place in port.places
    ]
    return {"type": "FeatureCollection", "features": features}


def import_zones(workspace: Workspace, path: Path) -> Imported:
    """Add the new zones. One that `port.toml` has takes the shape and the values that are given."""
    features, ignored = _features(path), Counter[str]()
    with locked(workspace):
        listed = {key: place for place in workspace.port().places for key in place.keys}
        places = [
            _place(feature, listed, ignored, f"{path}, feature {number}")
            for number, feature in enumerate(features, 1)
        ]
        try:
            require_unique("the id", (name_key(place.id) for place in places))
        except ValueError as error:
            raise InputError(f"{path}: {error}.") from error
        added = [place for place in places if name_key(place.id) not in listed]
        changed = [place for place in places if listed.get(name_key(place.id), place) != place]
        if added or changed:
            workspace.edit_places(added, changed, "From GeoJSON.", path)
    return Imported(len(added), len(changed), len(places) - len(added + changed), dict(ignored))


def _kind(place: Place) -> str:
    return "berth" if isinstance(place, Berth) else "anchorage"


def _geometry(place: Place) -> dict[str, Any] | None:
    points = [point[::-1] for point in place.points]
    if not points:
        return None
    shape = shapely.Polygon(points) if place.polygon else shapely.Point(points[0])
    return json.loads(shapely.to_geojson(shapely.orient_polygons(shape)))


def _features(path: Path) -> list[Any]:
    match document := read_json(path):
        case {"crs": {"properties": {"name": str(name)}}} if not name.upper().endswith(_WGS84):
            raise InputError(f"{path}: its crs is {name!r}. Save it in WGS 84 (EPSG:4326).")
        case {"type": "FeatureCollection", "features": list(features)}:
            return features
        case {"type": "Feature"}:
            return [document]
    raise InputError(f"{path}: not a GeoJSON FeatureCollection. Save it as one, a feature a zone.")


def _place(
    feature: Any, listed: dict[str, Berth | Anchorage], ignored: Counter[str], where: str
) -> Berth | Anchorage:
    if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
        raise InputError(f"{where}: {str(feature)[:60]} is not a Feature. Correct or remove it.")
    given = {
        key.strip().lower(): value.strip() if isinstance(value, str) else value
        for key, value in (feature.get("properties") or {}).items()
    }
    # A map editor gives every feature every column, and leaves the unused ones empty.
    given = {key: value for key, value in given.items() if value not in (None, "")}
    name = given.pop("id" if "id" in given else "name", feature.get("id"))
    if isinstance(name, bool) or not isinstance(name, str | int):
        said = "it has no id" if name is None else f"its id is {name!r}"
        raise InputError(f"{where}: {said}. Give it a property id, such as North 1.")
    where, old = f"{where} ({name})", listed.get(name_key(str(name)))
    kind = str(given.pop("kind", _kind(old) if old else None)).lower()
    if kind not in _KINDS or (old and kind != _kind(old)):
        wanted = f"{_kind(old)}, as in port.toml" if old else "berth or anchorage"
        said = "it has no kind" if kind == "none" else f"its kind is {kind!r}"
        raise InputError(f"{where}: {said}. Set the property kind to {wanted}.")
    known = _KINDS[kind].model_fields.keys() - _SHAPES
    ignored.update(key for key in given if key not in known)
    values = old.model_dump(mode="json", exclude_unset=True) if old else {"id": str(name)}
    values |= {key: value for key, value in given.items() if key in known}
    if feature.get("geometry") is not None:
        values |= dict.fromkeys(_SHAPES) | _shape(feature["geometry"], old, where)
    return validate(_KINDS[kind], values, where)


def _shape(geometry: Any, old: Place | None, where: str) -> dict[str, Any]:
    try:
        parts = shapely.get_parts(shapely.from_geojson(json.dumps(geometry)))
    except shapely.errors.ShapelyError as error:
        raise InputError(
            f"{where}: its geometry cannot be read: {json.dumps(geometry)[:80]}. "
            "Write coordinates as numbers, and end a polygon where it begins."
        ) from error
    shape = parts[0] if len(parts) == 1 and not parts[0].is_empty else None
    if not isinstance(shape, shapely.Point | shapely.Polygon) or (
        shapely.get_num_interior_rings(shape)
    ):
        raise InputError(
            f"{where}: its {geometry.get('type')} is not a zone. "
            "Draw one point, or one polygon without holes."
        )
    if not shape.is_valid:
        raise InputError(f"{where}: {shapely.is_valid_reason(shape)}. Redraw its outline.")
    points = shapely.get_coordinates(shape)
    if (abs(points) > (180, 90)).any():
        raise InputError(
            f"{where}: {points[0].tolist()} is not a longitude and a latitude. "
            "Save it in WGS 84 (EPSG:4326), longitude first."
        )
    if isinstance(shape, shapely.Point):
        return {"position": points[0, ::-1].tolist()}
    outline = points[:-1, ::-1].tolist()
    same = old and old.polygon and shapely.Polygon(old.polygon).equals(shapely.Polygon(outline))
    return {"polygon": old.polygon if old and same else outline}
