-- ais_positions itself is made in schema.py, because it lists files.

-- Each set of particulars that an MMSI has sent, with the ship that sent it. The MMSI has passed to
-- another ship when the old one has fallen silent and the IMO number changes, or, lacking one, the
-- name changes along with the call sign or length. It is shared when two ships that differ in that
-- way are heard by turns.
CREATE OR REPLACE VIEW internal.ship_reports AS
WITH reports AS MATERIALIZED (
    SELECT
        mmsi, vessel_ref, imo, call_sign, vessel_name, vessel_type, length_m, beam_m,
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
),
sharers AS (
    SELECT DISTINCT mmsi FROM reports a JOIN reports b USING (mmsi)
    WHERE a.first_seen_at < b.last_seen_at AND b.first_seen_at < a.last_seen_at AND a.first_seen_at < a.last_seen_at
        AND b.first_seen_at < b.last_seen_at AND coalesce(
            a.imo != b.imo AND coalesce(a.vessel_name != b.vessel_name, true),
            a.vessel_name != b.vessel_name AND coalesce(a.call_sign != b.call_sign, abs(a.length_m - b.length_m) > 5)
        )
),
-- Time cannot tell those ships apart, so each is known by its IMO number, or else by its name.
hulls AS (
    SELECT counted.*, sharers.mmsi IS NOT NULL AS shared, coalesce(
        imo::VARCHAR, CASE WHEN vessel_name IS NOT NULL THEN min(imo) OVER (PARTITION BY mmsi, vessel_name) END::VARCHAR, vessel_name
    ) AS hull
    FROM counted LEFT JOIN sharers USING (mmsi)
),
numbered AS (
    SELECT * REPLACE (
        CASE WHEN NOT shared THEN ship WHEN hull IS NULL THEN 1
            ELSE dense_rank() OVER (PARTITION BY mmsi ORDER BY hull IS NULL, hull_place) END AS ship
    )
    FROM (SELECT *, min(place) OVER (PARTITION BY mmsi, hull) AS hull_place FROM hulls)
)
SELECT
    coalesce('ref:' || vessel_ref, 'mmsi:' || mmsi) || CASE WHEN ship > 1 THEN '/' || ship ELSE '' END AS vessel_id,
    mmsi, imo, call_sign, vessel_name, vessel_type, length_m, beam_m, first_seen_at, last_seen_at, load_id, shared
FROM numbered;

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

-- Which vessel an MMSI stood for at each time. The spans of one MMSI cover all time, and overlap
-- only if it is shared.
CREATE OR REPLACE VIEW internal.vessel_spans AS
WITH ships AS (
    SELECT mmsi, vessel_id, shared, min(first_seen_at) AS first_seen_at FROM internal.ship_reports GROUP BY ALL
)
SELECT
    mmsi, vessel_id,
    CASE WHEN row_number() OVER in_turn > 1 THEN first_seen_at ELSE '-infinity' END AS valid_from,
    coalesce(CASE WHEN NOT shared THEN lead(first_seen_at) OVER in_turn END, 'infinity') AS valid_until,
    shared
FROM ships
WINDOW in_turn AS (PARTITION BY mmsi ORDER BY first_seen_at, vessel_id);

-- From when the positions of a shared MMSI in a load were of each ship.
CREATE OR REPLACE VIEW internal.mmsi_turns AS
SELECT r.mmsi, r.load_id, r.first_seen_at, min(vessel_id) AS vessel_id
FROM internal.vessel_reports r JOIN internal.ship_reports s ON s.mmsi = r.mmsi
    AND s.imo IS NOT DISTINCT FROM r.imo AND s.vessel_name IS NOT DISTINCT FROM r.vessel_name
WHERE shared AND has_positions AND coalesce(r.imo::VARCHAR, r.vessel_name) IS NOT NULL
GROUP BY ALL;

CREATE OR REPLACE VIEW ignored_positions AS
SELECT vessel_id, mmsi, reason, to_timestamp(first_t) AS first_at, to_timestamp(last_t) AS last_at, positions
FROM internal.ais_events WHERE event = 'ignored';
COMMENT ON VIEW ignored_positions IS 'The positions that derive did not believe, counted for each ship, UTC day and reason. They stay in ais_positions.';
COMMENT ON COLUMN ignored_positions.reason IS 'impossible: the ship cannot have been there. stray: one fix far from those beside it. coarse: a message 27 among precise fixes.';

CREATE OR REPLACE VIEW ais_voyages AS
WITH said AS (FROM internal.voyage_reports SEMI JOIN internal.live_loads USING (load_id)),
-- A message names its ship, which settles whose it is where an MMSI is shared.
senders AS (
    SELECT said.*, vessel_id
    FROM said
    JOIN internal.vessel_spans spans ON spans.mmsi = said.mmsi AND first_said_at >= valid_from AND first_said_at < valid_until
    JOIN internal.ais_vessels v USING (vessel_id)
    QUALIFY row_number() OVER (
        PARTITION BY said.load_id, said.mmsi, said.imo, said.vessel_name, first_said_at, destination, eta
        ORDER BY said.imo = v.imo IS TRUE DESC, said.vessel_name = v.vessel_name IS TRUE DESC, vessel_id
    ) = 1
),
changes AS (
    SELECT *, destination IS DISTINCT FROM lag(destination) OVER own OR eta IS DISTINCT FROM lag(eta) OVER own AS changed
    FROM senders WINDOW own AS (PARTITION BY vessel_id ORDER BY first_said_at, destination, eta, load_id)
)
SELECT
    vessel_id, mmsi, destination, eta, min(first_said_at) AS first_said_at, max(last_said_at) AS last_said_at,
    max(load_id) AS load_id
FROM (
    SELECT *, count(*) FILTER (changed) OVER (PARTITION BY vessel_id ORDER BY first_said_at, destination, eta, load_id) AS spell
    FROM changes
)
GROUP BY vessel_id, mmsi, destination, eta, spell;
COMMENT ON VIEW ais_voyages IS 'The destination and ETA that a crew entered in AIS: one row for each time that either changed.';
COMMENT ON COLUMN ais_voyages.eta IS 'AIS sends no year, so unless the file gives one it is the year nearest to when it was said.';
COMMENT ON COLUMN ais_voyages.first_said_at IS 'The first message that said so; last_said_at is the last.';
