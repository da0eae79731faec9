"""A map drawn from the data alone: tracks, berths, anchorages, and the workspace's coast."""

from collections.abc import Iterator, Sequence
from math import cos, radians
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray

from ..schemas.settings.places import Place
from ..schemas.settings.port import Port
from . import figures as f
from . import markup
from .markup import Block

METRES_A_DEGREE = 111_195
MOST_LABELS = 20

Points = NDArray[np.float64]
"""Rows of longitude and latitude. A row of NaN breaks a line."""
_BREAK = np.full((1, 2), np.nan)
_SEA: dict[str, Any] = {"plot_bgcolor": "#f1f6fa", "showlegend": True}


def port_map(port: Port, tracks: pl.DataFrame, coast_file: Path) -> Iterator[Block]:
    try:
        coast = _coast(coast_file)
    except (OSError, shapely.errors.ShapelyError) as error:
        coast = []
        yield markup.alert(f"{coast_file.name} is not drawn: {error}. Save it again as GeoJSON.")
    berths = [place for place in port.berths if place.points]
    anchorages = [place for place in port.anchorages if place.points]
    boarding = np.array([port.pilot_boarding[::-1]] if port.pilot_boarding else []).reshape(-1, 2)
    # A fix that joins no other draws nothing, and one from far out would shrink the port to a dot.
    tracks = tracks.filter(~(pl.col("begins") & pl.col("begins").shift(-1, fill_value=True)))
    fixes = tracks.select("longitude", "latitude").to_numpy().reshape(-1, 2)
    everything = np.concatenate([fixes, boarding, *map(_outline, (*berths, *anchorages))])
    if not len(everything):
        yield markup.instruction(
            "There is nothing to map: no track is known for this day, and no berth in "
            "port.toml has a position. See `berthwise ingest ais` and `berthwise discover`."
        )
        return
    sheet = _Sheet(everything[0, 0])
    layers = [
        *(sheet.line(points, "Coast", "#cfc8b8", fill, showlegend=False) for points, fill in coast),
        *(_tracks(sheet, tracks, ships) for ships in (False, True) if ships in tracks["ship"]),
    ]
    if anchorages:
        outlines = np.concatenate([np.r_[_outline(each), _BREAK] for each in anchorages])
        layers.append(sheet.line(outlines, "Anchorages", f.TEAL, "rgba(0,121,140,.08)"))
        layers.append(sheet.places(anchorages, len(anchorages) <= MOST_LABELS / 4, f.TEAL, 4))
    if len(boarding):
        mark = {"symbol": "diamond", "size": 10, "color": f.PURPLE}
        layers.append(
            sheet.at(boarding) | {"name": "Pilot boarding", "mode": "markers", "marker": mark}
        )
    whole, close = sheet.extent(everything), None
    if berths:
        close = sheet.extent(np.concatenate([_outline(each) for each in berths]))
        close = close if (np.ptp(close, axis=0) < np.ptp(whole, axis=0).max() / 3).all() else None

    def marked(labelled: bool) -> list[dict[str, Any]]:
        named = labelled and len(berths) <= MOST_LABELS
        own = {"name": "Berths", "showlegend": True}
        return [*layers, *([sheet.places(berths, named, f.RED, 7) | own] if berths else [])]

    if close is None:
        yield f.figure(marked(True), 620, **_axes(whole, "", [0, 1]), **_SEA)
        return
    inset = [each | {"xaxis": "x2", "yaxis": "y2", "showlegend": False} for each in marked(True)]
    axes = _axes(whole, "", [0, 0.56]) | _axes(close, "2", [0.62, 1])
    yield f.figure([*marked(False), *inset], 480, **axes, **_SEA)


class _Sheet:
    """It keeps longitudes near one meridian, so that a port on the date line is drawn whole."""

    def __init__(self, meridian: float) -> None:
        self._meridian = meridian

    def at(self, points: Points) -> dict[str, Any]:
        east = self._meridian + (points[:, 0] - self._meridian + 180) % 360 - 180
        return {
            "type": "scatter",
            "x": east.round(6),
            "y": points[:, 1].round(6),
            "hoverinfo": "name",
        }

    def extent(self, points: Points) -> Points:
        drawn = self.at(points)
        low, high = np.quantile(np.c_[drawn["x"], drawn["y"]], [0, 1], axis=0)
        margin = np.maximum((high - low) * 0.08, 0.004)
        return np.array([low - margin, high + margin])

    def line(
        self, points: Points, name: str, colour: str, fill: str | None = None, **more: Any
    ) -> dict[str, Any]:
        style = {"mode": "lines", "name": name, "line": {"color": colour, "width": 1}}
        filled = {"fill": "toself", "fillcolor": fill} if fill else {}
        return self.at(points) | style | filled | {"hoverinfo": "skip"} | more

    def places(
        self, places: Sequence[Place], labelled: bool, colour: str, size: int
    ) -> dict[str, Any]:
        centres = np.array([_corners(place).mean(axis=0) for place in places])
        return self.at(centres) | {
            "mode": "markers+text" if labelled else "markers",
            "marker": {"color": colour, "size": size, "symbol": "square"},
            "text": [f.text(place.id) for place in places],
            "textposition": [("top center", "bottom center")[n % 2] for n in range(len(places))],
            "textfont": {"size": 11},
            "hoverinfo": "text",
            "showlegend": False,
        }


def _corners(place: Place) -> Points:
    points = np.array(place.points)[:, ::-1]
    return np.c_[np.unwrap(points[:, 0], period=360), points[:, 1]]


def _outline(place: Place) -> Points:
    corners = _corners(place)
    if place.polygon:
        return np.r_[corners, corners[:1]]
    turn, radius = np.linspace(0, 2 * np.pi, 37), place.radius_m / METRES_A_DEGREE
    return corners + radius * np.c_[np.cos(turn) / cos(radians(corners[0, 1])), np.sin(turn)]


def _tracks(sheet: _Sheet, tracks: pl.DataFrame, ships: bool) -> dict[str, Any]:
    own = tracks.filter(ship=ships)
    breaks = np.flatnonzero(own["begins"].to_numpy())
    points = np.insert(own.select("longitude", "latitude").to_numpy(), breaks, np.nan, axis=0)
    if not ships:
        return sheet.line(points, "Other craft", "rgba(130,140,150,.35)")
    names = own["vessel"].replace({name: f.text(name) for name in own["vessel"].unique()})
    about = np.insert(names.to_numpy(), breaks, "")
    return sheet.line(points, "Ships", "rgba(47,102,144,.55)", hovertext=about, hoverinfo="text")


def _axes(extent: Points, number: str, domain: list[float]) -> dict[str, Any]:
    degrees = f.AXIS | {"ticksuffix": "°", "showgrid": False, "nticks": 6}
    stretch = 1 / max(0.01, cos(radians(extent[:, 1].mean())))
    x, y = f"x{number}", f"y{number}"
    return {
        f"xaxis{number}": degrees | {"range": extent[:, 0], "domain": domain, "anchor": y},
        f"yaxis{number}": degrees
        | {"range": extent[:, 1], "anchor": x, "scaleanchor": x, "scaleratio": stretch},
    }


def _coast(file: Path) -> list[tuple[Points, str | None]]:
    """Read the coast as land, the water within it, and lines, each with its fill."""
    if not file.exists():
        return []
    parts = shapely.get_parts(shapely.get_parts(shapely.from_geojson(file.read_bytes())))
    land = [part for part in parts if isinstance(part, shapely.Polygon)]
    layers = (
        ([part.exterior for part in land], "#f3f0e7"),
        ([hole for part in land for hole in part.interiors], _SEA["plot_bgcolor"]),
        ([part for part in parts if isinstance(part, shapely.LineString)], None),
    )
    return [
        (np.concatenate([np.r_[shapely.get_coordinates(line), _BREAK] for line in lines]), fill)
        for lines, fill in layers
        if lines
    ]
