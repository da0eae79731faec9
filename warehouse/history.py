"""Sum up what happened in the port, for the dashboard. Times are UTC; days are the port's."""

from datetime import UTC, datetime, timedelta

import polars as pl

from ..schemas.results.conditions import Span
from ..schemas.settings.port import Port
from .database import Connection
from .schema import parquet_scan
from .workspace import Workspace

MOST_FIXES = 12_000

# A stay counts for as long as it is known to have lasted. If neither end was seen, its id, which
# derivation makes from the first fix, tells when that was.
_KNOWN_STAYS = """
SELECT
    berth_id, first_at, coalesce(departed_at, first_at + to_seconds(at_least_h * 3600)) AS last_at
FROM (
    SELECT *, coalesce(arrived_at, departed_at - to_seconds(at_least_h * 3600), fix_at) AS first_at
    FROM berth_stays LEFT JOIN (
        SELECT DISTINCT
            left(md5(mmsi || '@' || first_t), 16) AS stay_id, to_timestamp(first_t) AS fix_at
        FROM internal.ais_runs
        WHERE mmsi IN (SELECT mmsi FROM berth_stays WHERE coalesce(arrived_at, departed_at) IS NULL)
    ) USING (stay_id)
)
"""

_TRAFFIC = f"""
WITH periods AS (
    SELECT unnest($starts::TIMESTAMPTZ[]) AS starts_at, unnest($ends::TIMESTAMPTZ[]) AS ends_at
),
calls AS (
    SELECT
        starts_at, count(*) AS calls,
        avg(coalesce(waiting_h, CASE WHEN anchored_at IS NULL THEN 0 END)) AS waiting_h,
        median(internal.hours(coalesce(anchored_at, arrived_at), departed_at)) AS turnaround_h
    FROM periods JOIN port_calls ON arrived_at BETWEEN starts_at AND ends_at
    WHERE arrived_at < ends_at OR ends_at = (SELECT max(ends_at) FROM periods)
    GROUP BY starts_at
),
held AS (
    SELECT
        starts_at,
        sum(internal.hours(greatest(first_at, starts_at), least(last_at, ends_at))) AS hours
    FROM periods JOIN ({_KNOWN_STAYS}) ON first_at < ends_at AND last_at > starts_at
    WHERE berth_id IN (SELECT unnest($berths::VARCHAR[]))
    GROUP BY starts_at
)
SELECT
    starts_at, internal.hours(starts_at, ends_at) AS hours, coalesce(calls, 0) AS calls,
    CASE WHEN (SELECT count(w.waiting_h) FROM anchorage_waits w) > 0 THEN waiting_h END
        AS waiting_h,
    turnaround_h, coalesce(held.hours, 0) AS alongside_h
FROM periods LEFT JOIN calls USING (starts_at) LEFT JOIN held USING (starts_at)
ORDER BY starts_at
"""

_BERTH_USE = f"""
SELECT
    berth_id, count(*) AS stays,
    sum(internal.hours(greatest(first_at, $first), least(last_at, $last))) AS alongside_h
FROM ({_KNOWN_STAYS}) WHERE first_at <= $last AND last_at >= $first
GROUP BY berth_id
"""

# A stay's id changes once AIS shows it, so a vessel's calls and arrivals are paired in order.
# A vessel's own id changes when AIS first hears it.
_PLANNED_AND_ACTUAL = """
WITH published AS (
    SELECT schedule_id, as_of, horizon_ends_at, max(publication_id) AS publication_id
    FROM publications JOIN schedules USING (schedule_id) WHERE model = $model GROUP BY ALL
),
aliases AS (
    SELECT alias, min(vessel_id) AS heard_as
    FROM internal.ais_vessels,
        unnest(['imo:' || imo, 'sign:' || call_sign, 'name:' || upper(vessel_name)]) names(alias)
    GROUP BY alias HAVING count(*) = 1
),
calls AS (
    SELECT c.* REPLACE (
        CASE WHEN vessel_id IN (SELECT vessel_id FROM berth_stays) THEN vessel_id
        ELSE coalesce(by_id.heard_as, by_name.heard_as) END AS vessel_id
    )
    FROM scheduled_calls c
    LEFT JOIN aliases by_id ON by_id.alias = vessel_id
    LEFT JOIN aliases by_name ON by_name.alias = 'name:' || upper(vessel)
),
planned AS (
    SELECT *, row_number() OVER (PARTITION BY schedule_id, vessel_id ORDER BY berthed_at) AS turn
    FROM calls JOIN published USING (schedule_id) WHERE status = 'planned'
),
actual AS (
    SELECT
        schedule_id, s.*,
        row_number() OVER (PARTITION BY schedule_id, vessel_id ORDER BY arrived_at) AS turn
    FROM planned JOIN berth_stays s USING (vessel_id)
    WHERE planned.turn = 1 AND scheduled = $scheduled
        AND arrived_at > as_of AND arrived_at < horizon_ends_at + INTERVAL 3 DAY
)
SELECT
    coalesce(a.vessel_name, vessel) AS vessel, schedule_id, p.berth_id AS planned_berth, a.berth_id,
    berthed_at, arrived_at, internal.hours(berthed_at, arrived_at) AS arrived_late_h,
    internal.hours(departs_at, departed_at) AS left_late_h
FROM planned p JOIN actual a USING (schedule_id, vessel_id, turn)
WHERE arrived_at BETWEEN $first AND $last
QUALIFY row_number() OVER (PARTITION BY a.stay_id ORDER BY publication_id DESC) = 1
ORDER BY arrived_at DESC, vessel
"""

_TRACKS = """
WITH moving AS (
    SELECT mmsi, observed_at, latitude, longitude, epoch(observed_at) AS t
    FROM {positions} LEFT JOIN internal.load_areas USING (load_id)
    WHERE observed_at >= $first AND observed_at < $last
        AND internal.in_area(latitude, longitude, west, south, east, north)
        AND coalesce(speed_kn >= $still_kn, true)
),
minutes AS (SELECT count(DISTINCT (mmsi, t // 60)) AS fixes FROM moving),
thinned AS (
    SELECT mmsi, arg_min(COLUMNS(['observed_at', 'latitude', 'longitude']), t)
    FROM moving, minutes GROUP BY mmsi, floor(t / (60 * least(10, ceil(fixes / $most))))
),
strides AS (
    SELECT
        *, internal.hours(lag(observed_at) OVER own, observed_at) AS since_h,
        internal.nearby_m(lag(latitude) OVER own, lag(longitude) OVER own, latitude, longitude)
            AS moved_m
    FROM thinned WINDOW own AS (PARTITION BY mmsi ORDER BY observed_at)
),
named AS (
    SELECT mmsi, arg_max(COLUMNS(['vessel_name', 'vessel_type', 'length_m']), last_seen_at)
    FROM internal.vessel_reports WHERE first_seen_at < $last GROUP BY mmsi
)
SELECT
    coalesce(vessel_name, 'MMSI ' || mmsi) AS vessel,
    coalesce(length_m >= $ship_m, vessel_type IN ('cargo', 'tanker', 'passenger'), false) AS ship,
    latitude, longitude,
    -- A track breaks at a silence, and at a jump faster than any ship.
    coalesce(since_h > 1 / 3 OR moved_m / 1852 > 50 * since_h, true) AS begins
FROM strides LEFT JOIN named USING (mmsi) ORDER BY mmsi, observed_at
"""


def span_of_stays(connection: Connection) -> Span | None:
    ((first, last),) = connection.execute(
        f"SELECT min(first_at), max(last_at) FROM ({_KNOWN_STAYS})"
    ).fetchall()
    return first and (first, last)


def traffic(connection: Connection, port: Port, edges: list[datetime]) -> pl.DataFrame:
    """Return the arrivals and the hours spent at listed berths in each period between two edges."""
    berths = [berth.id for berth in port.berths]
    return frame(connection, _TRAFFIC, starts=edges[:-1], ends=edges[1:], berths=berths)


def berth_use(connection: Connection, span: Span) -> pl.DataFrame:
    return frame(connection, _BERTH_USE, first=span[0], last=span[1])


def first_published(connection: Connection) -> dict[str, datetime]:
    """Return, for each model, the earliest time as of which a plan was published."""
    plans = "publications JOIN schedules USING (schedule_id)"
    query = f"SELECT model, min(as_of) FROM {plans} GROUP BY model ORDER BY model"
    return dict(connection.execute(query).fetchall())


def planned_and_actual(
    connection: Connection, model: str, span: Span, scheduled: bool = False
) -> pl.DataFrame:
    """Return each observed arrival beside the last published plan that was made as of before it.

    With `scheduled`, take the arrivals of a source that reports no actual times instead.
    """
    given = {"model": model, "first": span[0], "last": span[1], "scheduled": scheduled}
    return frame(connection, _PLANNED_AND_ACTUAL, **given)


def tracks(connection: Connection, workspace: Workspace, port: Port, span: Span) -> pl.DataFrame:
    """Return the fixes of moving vessels, thinned to one in every few minutes."""
    return frame(
        connection,
        _TRACKS.format(positions=positions_in(connection, workspace, span)),
        first=span[0],
        last=span[1],
        most=MOST_FIXES,
        still_kn=port.detection.still_speed_kn,
        ship_m=port.detection.min_length_m,
    )


def estimates(connection: Connection) -> pl.DataFrame:
    return frame(
        connection,
        "SELECT e.*, name FROM duration_estimates e LEFT JOIN (SELECT vessel_id, "
        "max(vessel_name) AS name FROM berth_stays GROUP BY vessel_id) USING (vessel_id)",
    )


def span_of_positions(connection: Connection) -> Span | None:
    ((first, last),) = connection.execute(
        "SELECT min(first_seen_at), max(last_seen_at) FROM internal.vessel_reports"
    ).fetchall()
    return first and (first, last + timedelta(seconds=1))


def positions_in(connection: Connection, workspace: Workspace, span: Span) -> str:
    """Return SQL that stands for `ais_positions` but opens only the files of the span's days."""
    days = [moment.astimezone(UTC).date() for moment in span]
    paths = connection.execute(
        "SELECT path FROM internal.ais_files WHERE day BETWEEN ? AND ?", days
    ).fetchall()
    files = [workspace.store / path for (path,) in paths]
    return parquet_scan(files) if files else "internal.no_positions"


def frame(connection: Connection, query: str, **parameters: object) -> pl.DataFrame:
    return connection.sql(query, params=parameters or None).pl()


def derived_from(connection: Connection) -> list[tuple[str]]:
    """Return a value that changes whenever the derived tables do."""
    return connection.execute("FROM internal.derived_from").fetchall()
