"""Reads the JSON feeds of AIS. Each turns a flattened record into rows."""

from .feed import Feed, FeedState, Row, under

_SIDES = {"to_bow_m": "A", "to_stern_m": "B", "to_port_m": "C", "to_starboard_m": "D"}


def _point(record: Row, _: FeedState) -> list[Row]:
    longitude, latitude = (record[f"geometry.coordinates.{n}"] for n in (0, 1))
    outer = {"mmsi": record["mmsi"]} if "mmsi" in record else {}
    return [outer | under(record, "properties.") | {"longitude": longitude, "latitude": latitude}]


def _digitraffic_vessel(record: Row, _: FeedState) -> list[Row]:
    kept = {key: record.get(key) for key in ("mmsi", "timestamp", "name", "callSign", "imo")}
    sides = {field: record.get(f"referencePoint{side}") for field, side in _SIDES.items()}
    size = {"shipType": record.get("shipType"), "draught_dm": record.get("draught")}
    return [kept | sides | size | {"latitude": None, "longitude": None}]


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
        }
    return [row]


AIS_FEEDS = (
    Feed("aisstream.io messages", ("MessageType", "MetaData.MMSI"), _aisstream),
    Feed("GeoJSON points", ("geometry.coordinates.0", "geometry.coordinates.1"), _point),
    Feed("Digitraffic vessels", ("mmsi", "referencePointA"), _digitraffic_vessel),
)
