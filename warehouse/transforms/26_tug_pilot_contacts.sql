-- Find the spells in which a tug or a pilot boat moved along with a ship.
--
-- reads: fixes, followed_positions
-- makes: tug_pilot_contacts

CREATE OR REPLACE TEMP TABLE tug_pilot_contacts AS
-- A stretch lies between two fixes of a ship while it moves, or while its lines may be being handled.
WITH stretches AS (
    SELECT *, unnest(range((t // 300)::BIGINT, (t_after // 300)::BIGINT + 1)) AS slot
    FROM (
        SELECT
            * REPLACE (floor(t)::BIGINT AS t, floor(t_after)::BIGINT AS t_after),
            NOT (still AND lead(still) OVER (PARTITION BY day, track ORDER BY fixes.t)) AS moves
        -- A port that hears no boat is spared the work.
        FROM fixes WHERE EXISTS (FROM followed_positions WHERE role != 'ship')
        QUALIFY bool_or(NOT still) OVER (
            PARTITION BY day, track ORDER BY fixes.t
            RANGE BETWEEN getvariable('max_mooring') PRECEDING AND getvariable('max_mooring') FOLLOWING
        )
    )
    WHERE t_after - t BETWEEN 1 AND 900
),
-- Only boats in the same five minutes and the same band of latitude need be compared.
banded AS (
    SELECT *, unnest(range(
        floor(100 * (least(latitude, lat_after) - getvariable('tug_reach_m') / 111000))::BIGINT,
        floor(100 * (greatest(latitude, lat_after) + getvariable('tug_reach_m') / 111000))::BIGINT + 1
    )) AS band
    FROM stretches WHERE abs(lat_after - latitude) < 0.2
),
boats AS (
    SELECT *, floor(t / 300)::BIGINT AS slot, floor(100 * latitude)::BIGINT AS band FROM followed_positions WHERE role != 'ship'
),
-- The two report at different moments, so the ship's position is interpolated.
paired AS (
    SELECT
        s.day, s.track, b.track AS other_track, role, b.t, b.in_day, b.latitude, b.longitude, b.speed_kn, moves,
        (b.t - s.t) / (t_after - s.t) AS share,
        internal.distance_m(
            b.latitude, b.longitude,
            s.latitude + share * (lat_after - s.latitude), s.longitude + share * (lon_after - s.longitude)
        ) AS off_m
    FROM boats b JOIN banded s USING (day, slot, band)
    WHERE b.t >= s.t AND b.t < t_after
),
close AS (
    SELECT
        *,
        t - lag(t) OVER pair > 900 AS begins,
        -- A tug that lies at its own berth near the ship's is not at work.
        moves AND coalesce(
            speed_kn,
            internal.distance_m(latitude, longitude, lag(latitude) OVER pair, lag(longitude) OVER pair)
            / (t - lag(t) OVER pair) * 3600 / 1852
        ) > getvariable('still_speed_kn') AS together
    FROM paired
    WHERE off_m <= getvariable('tug_reach_m') / CASE role WHEN 'pilot' THEN 2 ELSE 1 END
    WINDOW pair AS (PARTITION BY day, track, other_track ORDER BY t)
),
contacts AS (
    SELECT *, min(t) OVER whole AS near_from_t, max(t) OVER whole AS near_until_t
    FROM (SELECT *, count(*) FILTER (begins) OVER (PARTITION BY day, track, other_track ORDER BY t) AS contact FROM close)
    WINDOW whole AS (PARTITION BY day, track, other_track, contact)
),
working AS (
    SELECT *, t - lag(t) OVER (PARTITION BY day, track, other_track ORDER BY t) > 1800 AS resumes
    FROM contacts WHERE together
)
SELECT
    day, track, role AS event, other_track, min(t) AS first_t, max(t) AS last_t, near_from_t, near_until_t,
    arg_min(COLUMNS(['latitude', 'longitude']), (off_m, t))
FROM (SELECT *, count(*) FILTER (resumes) OVER (PARTITION BY day, track, other_track ORDER BY t) AS spell FROM working)
GROUP BY day, track, role, other_track, near_from_t, near_until_t, spell
-- A boat that only passes is gone sooner.
HAVING bool_or(in_day) AND max(t) - min(t) >= CASE role WHEN 'pilot' THEN 60 ELSE getvariable('min_towage') END;
