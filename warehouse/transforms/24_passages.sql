-- Find when each ship got under way, and when it passed the pilot boarding place.
--
-- reads: fixes
-- makes: passages, boarding_place_passes

CREATE OR REPLACE TEMP TABLE passages AS
SELECT day, track, 'passage' AS event, min(t) FILTER (in_day) AS first_t
FROM (SELECT *, count(*) FILTER (still) OVER (PARTITION BY day, track ORDER BY t) AS passage FROM fixes)
WHERE under_way
GROUP BY day, track, passage
HAVING count(*) >= 2 AND bool_or(in_day);

-- A pass is the closest approach of a visit to the boarding place, unless the data is cut off there.
CREATE OR REPLACE TEMP TABLE boarding_place_passes AS
WITH near AS (
    SELECT
        *,
        internal.nearby_m(latitude, longitude, getvariable('boarding_lat'), getvariable('boarding_lon')) AS off_m,
        t - lag(t) OVER (PARTITION BY day, track ORDER BY t) > getvariable('max_gap') AS begins
    FROM fixes WHERE NOT slow AND off_m <= getvariable('boarding_radius_m')
)
SELECT day, track, 'boarding place' AS event, arg_min(t, (off_m, t)) AS first_t
FROM (SELECT *, count(*) FILTER (begins) OVER (PARTITION BY day, track ORDER BY t) AS visit FROM near)
GROUP BY day, track, visit
HAVING arg_min(in_day, (off_m, t))
    AND arg_min_null(t_after - t_before, (off_m, t)) <= 2 * getvariable('max_gap');
