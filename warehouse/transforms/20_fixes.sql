-- Clean the ships' fixes from first_day to last_day, and call each still or under way.
-- Every day gets its own copy of the `margin` around it, so no result depends on which days are
-- read together. The thresholds are the [detection] settings, in metres and seconds.
--
-- reads: ais_positions, followed_vessels
-- makes: followed_positions, fixes

CREATE OR REPLACE TEMP TABLE followed_positions AS
WITH positions AS (
    SELECT *, epoch(observed_at) AS t FROM ais_positions
    WHERE observed_at >= to_timestamp(86400 * getvariable('first_day') - getvariable('margin'))
        AND observed_at < to_timestamp(86400 * (getvariable('last_day') + 1) + getvariable('margin'))
        AND observed_at <= to_timestamp(getvariable('read_until'))
)
SELECT
    floor(t / 86400)::INTEGER + beside AS day, beside = 0 AS in_day,
    p.mmsi, role, t, latitude, longitude, speed_kn, heading_deg, draught_m, load_id
FROM positions p
JOIN followed_vessels ON followed_vessels.mmsi = p.mmsi AND t >= from_t AND t < until_t
CROSS JOIN (VALUES (-1), (0), (1)) AS days(beside)
WHERE day BETWEEN getvariable('first_day') AND getvariable('last_day')
    AND t >= 86400.0 * day - getvariable('margin') AND t < 86400.0 * (day + 1) + getvariable('margin');

CREATE OR REPLACE TEMP TABLE fixes AS
WITH neighbours AS (
    SELECT
        * EXCLUDE role,
        lag(latitude) OVER track AS lat_before, lag(longitude) OVER track AS lon_before,
        lead(latitude) OVER track AS lat_after, lead(longitude) OVER track AS lon_after
    FROM followed_positions WHERE role = 'ship'
    WINDOW track AS (PARTITION BY day, mmsi ORDER BY t)
),
-- A fix much further from both of its neighbours than they are from each other is a stray.
clean AS (
    SELECT * EXCLUDE (lat_before, lon_before, lat_after, lon_after) FROM neighbours
    WHERE lat_before IS NULL OR lat_after IS NULL OR least(
        internal.nearby_m(latitude, longitude, lat_before, lon_before),
        internal.nearby_m(latitude, longitude, lat_after, lon_after)
    ) <= getvariable('same_place_m') + 2 * internal.nearby_m(lat_before, lon_before, lat_after, lon_after)
),
-- Over a quarter of an hour, real movement stands out from the noise in positions.
surrounded AS (
    SELECT
        * EXCLUDE here,
        lag(here) OVER track AS before, lead(here) OVER track AS after,
        first_value(here) OVER around AS earlier, last_value(here) OVER around AS later
    FROM (SELECT *, {t: t, lat: latitude, lon: longitude, heading: heading_deg} AS here FROM clean)
    WINDOW track AS (PARTITION BY day, mmsi ORDER BY t),
        around AS (PARTITION BY day, mmsi ORDER BY t RANGE BETWEEN 900 PRECEDING AND 900 FOLLOWING)
),
measured AS (
    SELECT
        *,
        internal.nearby_m(latitude, longitude, earlier.lat, earlier.lon) AS come_m,
        internal.nearby_m(latitude, longitude, later.lat, later.lon) AS going_m,
        -- The slower side counts, so that the first and last fixes of a stop are still.
        coalesce(speed_kn, 3600 / 1852 * least(
            CASE WHEN earlier.t < t THEN come_m / (t - earlier.t)
                ELSE internal.nearby_m(latitude, longitude, before.lat, before.lon) / (t - before.t) END,
            CASE WHEN later.t > t THEN going_m / (later.t - t)
                ELSE internal.nearby_m(latitude, longitude, after.lat, after.lon) / (after.t - t) END
        )) AS knots
    FROM surrounded
)
SELECT
    day, in_day, mmsi, t, latitude, longitude, heading_deg, draught_m, load_id,
    before.t AS t_before, after.t AS t_after, after.lat AS lat_after, after.lon AS lon_after,
    coalesce(knots > getvariable('under_way_speed_kn'), false) AS under_way,
    coalesce(knots <= getvariable('still_speed_kn'), false) AS slow,
    -- A slow ship that makes way without turning is on a passage or a shift, not swinging at anchor.
    least(come_m, going_m) > getvariable('near_m')
        AND internal.nearby_m(earlier.lat, earlier.lon, later.lat, later.lon) > getvariable('same_place_m')
        AND coalesce(abs(internal.turn_deg(earlier.heading, later.heading)) < 4 * getvariable('swing_deg'), true)
        AS making_way,
    slow AND NOT making_way AS still
FROM measured;
