-- Join each day's runs into whole stationary periods, across midnight, gaps and brief false movement.
--
-- reads: known_runs, known_events
-- makes: stationary_periods

CREATE OR REPLACE TEMP TABLE stationary_periods AS
WITH pieces AS (
    SELECT r.*, passage.first_t AS sailed_t
    FROM known_runs r
    ASOF LEFT JOIN (FROM known_events WHERE event = 'passage') passage
        ON passage.vessel_id = r.vessel_id AND passage.first_t > r.last_t
),
linked AS (
    SELECT
        *,
        first_t - lag(last_t) OVER track AS gap_s,
        gap_s <= getvariable('silence') AND coalesce(lag(sailed_t) OVER track > first_t, true) AS lay_between,
        coalesce((carried_over AND lay_between) OR (
            (lay_between OR gap_s <= getvariable('max_gap'))
            AND internal.distance_m(latitude, longitude, lag(latitude) OVER track, lag(longitude) OVER track)
                <= getvariable('near_m')
        ), false) AS goes_on
    FROM pieces WINDOW track AS (PARTITION BY mmsi, vessel_id ORDER BY first_t)
),
joined AS (
    SELECT
        mmsi, vessel_id, min(first_t) AS first_t, max(last_t) AS last_t,
        arg_max_null(COLUMNS(['latitude', 'longitude', 'wander_m', 'turn_deg']), (measured_s, first_t)),
        arg_min_null(COLUMNS(['came', 'lay_between']), first_t),
        arg_max_null(COLUMNS(['went', 'sailed_t']), first_t),
        arg_min(draught_m, first_t) AS draught_m, max(load_id) AS load_id
    FROM (
        SELECT *, count(*) FILTER (NOT goes_on) OVER (PARTITION BY mmsi, vessel_id ORDER BY first_t) AS whole
        FROM linked
    )
    GROUP BY mmsi, vessel_id, whole
)
SELECT
    row_number() OVER (ORDER BY mmsi, vessel_id, first_t) AS period_id,
    *,
    last_t - first_t >= getvariable('min_stop') AS lasts,
    -- It came shortly before the data ends, and may yet last.
    NOT lasts AND came IS NOT NULL AND went IS NULL AND sailed_t IS NULL
        AND last_t = max(last_t) OVER (PARTITION BY vessel_id)
        AND max(last_t) OVER () - last_t <= getvariable('max_gap') / 2 AS begins,
    -- The heading decides where there is one: a ship warped along its quay wanders without turning.
    -- But a compass that turns while the ship stays on the spot is at fault.
    wander_m > getvariable('same_place_m') OR CASE
        WHEN turn_deg IS NULL THEN wander_m > getvariable('swing_m')
        ELSE turn_deg > getvariable('swing_deg') AND wander_m > getvariable('swing_m') / 4
    END AS swings
FROM joined
-- Further than any cable reaches, it is adrift or on passage.
WHERE wander_m <= getvariable('swinging_room_m');
