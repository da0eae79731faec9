-- Clean the ships' fixes, and call each still or under way. The thresholds are the [detection]
-- settings, in metres and seconds.
--
-- reads: followed_positions, false_fixes
-- makes: ignored_fixes, fixes

CREATE OR REPLACE TEMP TABLE ignored_fixes AS
WITH believed AS (
    FROM followed_positions ANTI JOIN false_fixes USING (day, track, t) WHERE role = 'ship'
),
mixed AS MATERIALIZED (
    FROM believed SEMI JOIN (FROM followed_positions WHERE coarse) USING (day, track)
),
-- A coarse fix among precise ones can only mislead. It counts where it fills a gap in them.
needless AS MATERIALIZED (
    SELECT c.day, c.track, c.t
    FROM (FROM mixed WHERE coarse) c
    ASOF JOIN (FROM mixed WHERE NOT coarse) a ON a.day = c.day AND a.track = c.track AND a.t < c.t
    ASOF JOIN (FROM mixed WHERE NOT coarse) b ON b.day = c.day AND b.track = c.track AND b.t > c.t
    WHERE b.t - a.t <= getvariable('max_gap')
        -- A precise fix may fall on the coarse grid by chance, and then it agrees with one beside it.
        AND internal.nearby_m(c.latitude, c.longitude, a.latitude, a.longitude) > 10
        AND internal.nearby_m(c.latitude, c.longitude, b.latitude, b.longitude) > 10
),
neighbours AS (
    SELECT
        day, track, t, latitude, longitude,
        lag(latitude) OVER own AS lat_before, lag(longitude) OVER own AS lon_before,
        lead(latitude) OVER own AS lat_after, lead(longitude) OVER own AS lon_after
    FROM believed ANTI JOIN needless USING (day, track, t)
    WINDOW own AS (PARTITION BY day, track ORDER BY t)
)
SELECT day, track, t, 'impossible' AS reason FROM false_fixes
UNION ALL
SELECT day, track, t, 'coarse' FROM needless
UNION ALL
-- A fix much further from both of its neighbours than they are from each other is a stray.
SELECT day, track, t, 'stray' FROM neighbours
WHERE least(
    internal.nearby_m(latitude, longitude, lat_before, lon_before),
    internal.nearby_m(latitude, longitude, lat_after, lon_after)
) > getvariable('same_place_m') + 2 * internal.nearby_m(lat_before, lon_before, lat_after, lon_after);

CREATE OR REPLACE TEMP TABLE fixes AS
WITH clean AS (
    SELECT * EXCLUDE role FROM followed_positions ANTI JOIN ignored_fixes USING (day, track, t) WHERE role = 'ship'
),
-- Over a quarter of an hour, real movement stands out from the noise in positions.
surrounded AS (
    SELECT
        * EXCLUDE here,
        lag(here) OVER own AS before, lead(here) OVER own AS after,
        first_value(here) OVER around AS earlier, last_value(here) OVER around AS later
    FROM (SELECT *, {t: t, lat: latitude, lon: longitude, heading: heading_deg} AS here FROM clean)
    WINDOW own AS (PARTITION BY day, track ORDER BY t),
        around AS (PARTITION BY day, track ORDER BY t RANGE BETWEEN 900 PRECEDING AND 900 FOLLOWING)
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
    day, in_day, track, t, latitude, longitude, heading_deg, nav_status, draught_m, load_id, coarse,
    before.t AS t_before, after.t AS t_after, after.lat AS lat_after, after.lon AS lon_after,
    coalesce(knots > getvariable('under_way_speed_kn'), false) AS under_way,
    coalesce(knots <= getvariable('still_speed_kn'), false) AS slow,
    -- A slow ship that makes way without turning is on a passage or a shift, not swinging at anchor.
    NOT coarse AND least(come_m, going_m) > getvariable('near_m')
        AND internal.nearby_m(earlier.lat, earlier.lon, later.lat, later.lon) > getvariable('same_place_m')
        AND coalesce(abs(internal.turn_deg(earlier.heading, later.heading)) < 4 * getvariable('swing_deg'), true)
        AS making_way,
    slow AND NOT making_way AS still
FROM measured;
