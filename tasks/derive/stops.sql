-- From positions to stops. The thresholds are the [detection] settings, in metres and seconds.

CREATE OR REPLACE TEMP TABLE ships AS
SELECT mmsi FROM vessels
WHERE first_seen_at IS NOT NULL AND CASE
    WHEN vessel_type IN ('tug', 'pilot') THEN false  -- a tug may report the length of its tow
    WHEN length_m IS NOT NULL THEN length_m >= getvariable('min_length_m')
    WHEN vessel_type IS NOT NULL THEN vessel_type IN ('cargo', 'tanker')
    ELSE (SELECT count(vessel_type) = 0 FROM internal.ais_vessels)  -- data without any types
END;

CREATE OR REPLACE TEMP TABLE fixes AS
WITH neighbours AS (
    SELECT
        mmsi, epoch(observed_at) AS t, latitude, longitude, speed_kn, heading_deg, draught_m, load_id,
        lag(latitude) OVER track AS lat_before, lag(longitude) OVER track AS lon_before,
        lead(latitude) OVER track AS lat_after, lead(longitude) OVER track AS lon_after
    FROM ais_positions SEMI JOIN ships USING (mmsi)
    WINDOW track AS (PARTITION BY mmsi ORDER BY observed_at)
),
-- A fix much further from both of its neighbours than they are from each other is a stray.
clean AS (
    SELECT * FROM neighbours
    WHERE lat_before IS NULL OR lat_after IS NULL OR least(
        internal.distance_m(latitude, longitude, lat_before, lon_before),
        internal.distance_m(latitude, longitude, lat_after, lon_after)
    ) <= getvariable('same_place_m') + 2 * internal.distance_m(lat_before, lon_before, lat_after, lon_after)
),
timed AS (
    SELECT
        mmsi, t, latitude, longitude, heading_deg, draught_m, load_id,
        lag(t) OVER track AS t_before,
        lead(t) OVER track AS t_after,
        coalesce(
            speed_kn,
            internal.distance_m(latitude, longitude, lag(latitude) OVER track, lag(longitude) OVER track)
            / (t - t_before) * 3600 / 1852
        ) AS knots
    FROM clean
    WINDOW track AS (PARTITION BY mmsi ORDER BY t)
)
SELECT
    *,
    knots > getvariable('under_way_speed_kn') AS under_way,
    count(*) FILTER (under_way) OVER (PARTITION BY mmsi ORDER BY t) AS under_way_so_far
FROM timed;

-- A stop is a run of still fixes at one place, with no passage and no long silence between them.
CREATE OR REPLACE TEMP TABLE runs AS
WITH still AS (
    SELECT
        *,
        coalesce(
            under_way_so_far - lag(under_way_so_far) OVER track >= 2
            OR t - lag(t) OVER track > getvariable('silence')
            OR internal.distance_m(latitude, longitude, lag(latitude) OVER track, lag(longitude) OVER track)
                > getvariable('same_place_m'),
            true
        ) AS begins
    FROM fixes
    WHERE knots <= getvariable('still_speed_kn')
    WINDOW track AS (PARTITION BY mmsi ORDER BY t)
),
numbered AS (SELECT *, count(*) FILTER (begins) OVER (PARTITION BY mmsi ORDER BY t) AS run FROM still),
centres AS (
    SELECT
        mmsi, run, median(latitude) AS lat, median(longitude) AS lon,
        degrees(atan2(avg(sin(radians(heading_deg))), avg(cos(radians(heading_deg))))) AS heading
    FROM numbered GROUP BY mmsi, run
    HAVING count(*) >= 3
),
measured AS (
    SELECT
        *,
        internal.distance_m(latitude, longitude, lat, lon) AS off_m,
        (heading_deg - heading + 540) % 360 - 180 AS off_deg
    FROM numbered JOIN centres USING (mmsi, run)
)
SELECT
    mmsi, any_value(lat) AS latitude, any_value(lon) AS longitude,
    min(t) AS first_t, max(t) AS last_t,
    arg_min_null(t_before, t) AS t_before, arg_max_null(t_after, t) AS t_after,
    min(under_way_so_far) AS under_way_before, max(under_way_so_far) AS under_way_after,
    -- Quantiles, because a ship is also slow while it is being berthed.
    quantile_cont(off_m, 0.8) AS wander_m,
    quantile_cont(off_deg, 0.85) - quantile_cont(off_deg, 0.15) AS turn_deg,
    arg_min(draught_m, t) AS draught_m, max(load_id) AS load_id
FROM measured
GROUP BY mmsi, run;

CREATE OR REPLACE TEMP TABLE found_stops AS
SELECT
    row_number() OVER (ORDER BY mmsi, first_t) AS stop,
    *,
    -- The heading decides where there is one: a ship warped along its quay wanders without turning.
    coalesce(turn_deg > getvariable('swing_deg'), wander_m > getvariable('swing_m')) AS swings
FROM runs
WHERE last_t - first_t >= getvariable('min_stop');
