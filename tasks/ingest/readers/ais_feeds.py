"""Reads the JSON feeds of AIS. Each turns a flattened record into rows."""

import json
import re

from .feed import Feed, FeedState, Row, under

_SIDES = {"to_bow_m": "A", "to_stern_m": "B", "to_port_m": "C", "to_starboard_m": "D"}


def _point(record: Row, _: FeedState) -> list[Row]:
    longitude, latitude = (record[f"geometry.coordinates.{n}"] for n in (0, 1))
    outer = {"mmsi": record["mmsi"]} if "mmsi" in record else {}
    return [outer | under(record, "properties.") | {"longitude": longitude, "latitude": latitude}]


def _digitraffic_vessel(record: Row, _: FeedState) -> list[Row]:
    """Read a vessel from the REST service or from MQTT, which shortens some names."""
    row = {
        key: record.get(key) for key in ("mmsi", "name", "callSign", "imo", "destination", "eta")
    }
    for field, side in _SIDES.items():
        row[field] = record.get(f"referencePoint{side}", record.get(f"ref{side}"))
    row |= {
        "observed_at": record.get("timestamp"),
        "shipType": record.get("shipType", record.get("type")),
        "draught_dm": record.get("draught"),
    }
    return [row | {"latitude": None, "longitude": None}]


def _digitraffic_location(record: Row, _: FeedState) -> list[Row]:
    row = {key: record.get(key) for key in ("mmsi", "sog", "cog", "heading", "navStat")}
    place = {"latitude": record.get("lat"), "longitude": record.get("lon")}
    return [row | place | {"observed_at": record.get("time")}]


def _mqtt_message(record: Row, state: FeedState) -> list[Row] | str:
    """Read a message logged with its topic, such as `vessels-v2/230123001/location`."""
    topic = re.search(r"/(\d+)/(location|metadata)", str(record["topic"]))
    if not topic:
        return "not an AIS message"
    payload = record.get("payload")
    message = json.loads(payload) if isinstance(payload, str) else {}
    message = {key.rpartition(".")[2]: cell for key, cell in (record | message).items()}
    read = _digitraffic_location if topic[2] == "location" else _digitraffic_vessel
    return read(message | {"mmsi": topic[1]}, state)


def _aisstream(record: Row, _: FeedState) -> list[Row] | str:
    kind = record["MessageType"]
    if kind in (
        "BaseStationReport",
        "AidsToNavigationReport",
        "StandardSearchAndRescueAircraftReport",
    ):
        return "not a vessel"
    message = under(record, f"Message.{kind}.")
    for part in ("ReportA.", "ReportB."):
        message |= under(message, part) if message.get(f"{part}Valid") else {}
    long_range = kind == "LongRangeAisBroadcastMessage"
    static = kind in ("ShipStaticData", "StaticDataReport", "ExtendedClassBPositionReport")
    position = message if "PositionReport" in str(kind) or long_range else {}
    row = {
        "mmsi": record["MetaData.MMSI"],
        "observed_at": record.get("MetaData.time_utc"),
        "latitude": position.get("Latitude"),
        "longitude": position.get("Longitude"),
        "sog": None if long_range and position.get("Sog") == 63 else position.get("Sog"),
        "cog": None if position.get("Cog") == 511 else position.get("Cog"),
        "heading": position.get("TrueHeading"),
        "nav_status": position.get("NavigationalStatus"),
        "vessel_name": (static and message.get("Name")) or record.get("MetaData.ShipName"),
    }
    if static:
        row |= {field: message.get(f"Dimension.{side}") for field, side in _SIDES.items()}
        row |= {
            "imo": message.get("ImoNumber"),
            "call_sign": message.get("CallSign"),
            "vessel_type": message.get("Type", message.get("ShipType")),
            "draught_m": message.get("MaximumStaticDraught"),
            "destination": message.get("Destination"),
        }
        row |= {f"eta {part}": cell for part, cell in under(message, "Eta.").items()}
    return [row]


AIS_FEEDS = (
    Feed("aisstream.io messages", ("MessageType", "MetaData.MMSI"), _aisstream),
    Feed("GeoJSON points", ("geometry.coordinates.0", "geometry.coordinates.1"), _point),
    Feed("Digitraffic vessels", ("mmsi", "referencePointA"), _digitraffic_vessel),
    *(
        Feed("Digitraffic's MQTT log", keys, rows)
        for keys, rows in {
            ("topic", "payload"): _mqtt_message,
            ("topic", "payload.navStat"): _mqtt_message,
            ("topic", "payload.refA"): _mqtt_message,
            ("topic", "navStat"): _mqtt_message,
            ("topic", "refA"): _mqtt_message,
            ("mmsi", "refA", "timestamp"): _digitraffic_vessel,
            ("mmsi", "navStat", "time", "lat"): _digitraffic_location,
        }.items()
    ),
)
