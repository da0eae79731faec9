-- ais_positions itself is made in schema.py, because it lists files.

-- Each set of particulars that an MMSI has sent, with the ship that sent it. The MMSI has passed to
-- another ship when the old one has fallen silent and the IMO number changes, or, lacking one, the
-- name changes along with the call sign or length.
CREATE OR REPLACE VIEW internal.ship_reports AS
WITH reports AS (
    SELECT
        mmsi, imo, call_sign, vessel_name, vessel_type, length_m, beam_m,
        min(first_seen_at) AS first_seen_at, max(last_seen_at) AS last_seen_at, max(load_id) AS load_id,
        coalesce(imo::VARCHAR, call_sign, vessel_name) IS NOT NULL AS names_ship
    FROM internal.vessel_reports
    GROUP BY ALL
),
placed AS (
    SELECT *, row_number() OVER (
        PARTITION BY mmsi ORDER BY first_seen_at, last_seen_at, imo, vessel_name, call_sign, length_m
    ) AS place
    FROM reports
),
compared AS (
    SELECT
        *,
        imo != last_value(imo IGNORE NULLS) OVER earlier AS other_imo,
        vessel_name != last_value(vessel_name IGNORE NULLS) OVER earlier AS other_name,
        coalesce(
            call_sign != last_value(call_sign IGNORE NULLS) OVER earlier,
            abs(length_m - last_value(length_m IGNORE NULLS) OVER earlier) > 5
        ) AS other_hull,
        -- A ship that was first heard without its number is not new when it sends it.
        max(place) FILTER (imo IS NOT NULL) OVER earlier = max(place) FILTER (names_ship) OVER earlier AS was_numbered,
        first_seen_at > max(last_seen_at) FILTER (names_ship) OVER earlier AS follows
    FROM placed
    WINDOW earlier AS (PARTITION BY mmsi ORDER BY place ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),
counted AS (
    SELECT *, 1 + count(*) FILTER (
        follows AND coalesce(other_imo AND (was_numbered OR other_name), other_name AND other_hull)
    ) OVER (PARTITION BY mmsi ORDER BY place) AS ship
    FROM compared
)
SELECT
    'mmsi:' || mmsi || CASE WHEN ship > 1 THEN '/' || ship ELSE '' END AS vessel_id,
    mmsi, imo, call_sign, vessel_name, vessel_type, length_m, beam_m, first_seen_at, last_seen_at, load_id
FROM counted;

CREATE OR REPLACE VIEW internal.ais_vessels AS
SELECT
    mmsi,
    arg_max(COLUMNS(['imo', 'call_sign', 'vessel_name', 'vessel_type', 'length_m', 'beam_m']), (
        last_seen_at, first_seen_at, imo, call_sign, vessel_name, vessel_type, length_m, beam_m
    )),
    min(first_seen_at) AS first_seen_at,
    max(last_seen_at) AS last_seen_at,
    max(load_id) AS load_id,
    vessel_id
FROM internal.ship_reports
GROUP BY mmsi, vessel_id;

-- Which vessel an MMSI stood for at each time. The spans of one MMSI cover all time.
CREATE OR REPLACE VIEW internal.vessel_spans AS
SELECT
    mmsi, vessel_id,
    CASE WHEN row_number() OVER in_turn > 1 THEN first_seen_at ELSE '-infinity' END AS valid_from,
    coalesce(lead(first_seen_at) OVER in_turn, 'infinity') AS valid_until
FROM internal.ais_vessels
WINDOW in_turn AS (PARTITION BY mmsi ORDER BY first_seen_at);
