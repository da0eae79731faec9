"""Store what the vessels in an AIS file say of themselves and of their voyages."""

from .database import Connection
from .position_spool import Partitions
from .sql_text import parquet_scan


def add_reports(connection: Connection, load_id: int, new: Partitions, has_area: bool) -> None:
    """Take in what a load's vessels say of themselves and of their voyages."""
    # Without a position, only having been seen shows that a vessel is of this area.
    seen = "mmsi IN (SELECT mmsi FROM internal.vessel_reports)" if has_area else "true"
    for table, file, only in (
        ("vessel_reports", new.vessel_reports, "has_positions"),
        ("vessel_reports", new.vessel_reports, f"NOT has_positions AND {seen}"),
        ("voyage_reports", new.voyage_reports, seen),
    ):
        connection.execute(
            f"INSERT INTO internal.{table} BY NAME "
            f"SELECT {load_id} AS load_id, * FROM {parquet_scan([file])} WHERE {only}"
        )
