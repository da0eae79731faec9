"""Read what is known of each berth stay from the tables of `look_back_from`."""

from datetime import timedelta

import polars as pl

from ...warehouse.database import Connection

CARGO = (
    *("commodity", "tonnes", "tonnes_in", "tonnes_out", "moves", "discharge_moves"),
    *("load_moves", "restow_moves", "shipping_line", "service", "draught_m"),
)
_STATED = ("eta", "etd", "handling_h")
SAME_CALL = timedelta(days=3)
"""A row with no call_ref is about a stay if it expects the ship this near to her arrival."""

_RECORDS = f"""
SELECT
    s.stay_id, s.vessel_id, s.place_id AS berth_id, s.arrived_at, s.departed_at, s.length_m,
    s.shifted_in, s.scheduled, s.call_ref, r.gross_tonnage, r.known_at AS revised_at,
    coalesce(r.vessel_subtype, r.vessel_type, v.vessel_type) AS vessel_type,
    s.eta, s.etd, s.stated_handling_h AS handling_h, s.etd AS midway_etd,
    {", ".join(f"r.{name}" for name in CARGO)}
FROM stays s
LEFT JOIN fleet v USING (vessel_id)
LEFT JOIN matched_stays ON ais_id = s.stay_id
LEFT JOIN record_stays r ON r.stay_id = coalesce(record_id, s.stay_id)
WHERE s.kind = 'berth'
"""

# A record that was revised during the stay knows how it turned out, so earlier rows are read.
_EARLIER = f"""
SELECT
    stay_id,
    {", ".join(f"arg_max(r.{n}, _rank) FILTER (before) AS {n}" for n in (*_STATED, *CARGO))},
    arg_max(r.etd, _rank) AS midway_etd
FROM revised_stays s JOIN identified_rows r USING (vessel_id),
    LATERAL (SELECT coalesce(_visible_at < s.arrived_at, true) AS before)
WHERE coalesce(epoch(_visible_at) < (epoch(s.arrived_at) + epoch(s.departed_at)) / 2, true)
    AND coalesce(
        r.call_ref = s.call_ref,
        abs(epoch(coalesce(r.ata, r.eta)) - epoch(s.arrived_at)) <= {SAME_CALL.total_seconds()}
        AND coalesce(r.atd, r.etd, s.arrived_at) >= s.arrived_at
        AND coalesce(r.ata, r.eta) < s.departed_at
    )
GROUP BY stay_id
"""


def read_stay_facts(connection: Connection, *, as_announced: bool = False) -> pl.DataFrame:
    """Return a row for each stay, past or expected.

    For a stay that is over, `stated_h` is the length that was stated before it began, and
    `midway_etd` the departure that was stated halfway through. Its cargo is the latest on record,
    unless `as_announced` asks for what was known before it began.
    """
    stays = connection.sql(_RECORDS).pl()
    over = pl.col("departed_at").is_not_null()
    was_revised = (over & (pl.col("revised_at") >= pl.col("arrived_at"))).fill_null(False)
    if (revised := stays.filter(was_revised)).height:
        connection.register("revised_stays", revised)
        fields = [*_STATED, "midway_etd", *(CARGO if as_announced else ())]
        earlier = connection.sql(_EARLIER).pl().select("stay_id", *fields)
        revised = revised.drop(fields).join(earlier, on="stay_id", how="left")
        stays = pl.concat([stays.filter(~was_revised), revised], how="diagonal_relaxed")
    moves = _total("moves", "discharge_moves", "load_moves", "restow_moves")
    tonnes = _total("tonnes", "tonnes_in", "tonnes_out")
    stated_h = pl.coalesce("handling_h", hours_between("eta", "etd"))
    return stays.sort("stay_id").with_columns(
        moves=moves,
        tonnes=tonnes,
        work=pl.coalesce(moves, tonnes),
        work_in=pl.coalesce("discharge_moves", "tonnes_in"),
        work_out=pl.coalesce("load_moves", "tonnes_out"),
        # A timetable's departure is the very time from which the stay's length was taken.
        stated_h=pl.when(~pl.col("scheduled") & (stated_h > 0)).then(stated_h),
    )


def hours_between(start: str, end: str) -> pl.Expr:
    return (pl.col(end) - pl.col(start)).dt.total_seconds() / 3600


def _total(whole: str, *parts: str) -> pl.Expr:
    summed = pl.when(pl.coalesce(*parts).is_not_null()).then(pl.sum_horizontal(*parts))
    return pl.coalesce(whole, summed).cast(pl.Float64)
