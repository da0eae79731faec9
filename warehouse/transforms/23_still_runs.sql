-- Find each day's runs. A run is a series of still fixes at one place, with no passage and no long
-- silence between them.
--
-- reads: fixes, followed_vessels
-- makes: day_runs

CREATE OR REPLACE TEMP TABLE day_runs AS
WITH counted AS (
    SELECT
        *,
        count(*) FILTER (under_way) OVER own AS under_way_so_far,
        count(*) FILTER (making_way AND NOT under_way) OVER own AS creeping_so_far
    FROM fixes WINDOW own AS (PARTITION BY day, track ORDER BY t)
),
still AS (
    SELECT
        *,
        coalesce(
            under_way_so_far - lag(under_way_so_far) OVER own >= 2
            OR creeping_so_far > lag(creeping_so_far) OVER own
            OR t - lag(t) OVER own > getvariable('silence')
            OR internal.nearby_m(latitude, longitude, lag(latitude) OVER own, lag(longitude) OVER own)
                > getvariable('same_place_m') + CASE WHEN coarse OR lag(coarse) OVER own THEN getvariable('coarse_m') ELSE 0 END,
            true
        ) AS begins
    FROM counted WHERE still
    WINDOW own AS (PARTITION BY day, track ORDER BY t)
),
numbered AS MATERIALIZED (
    SELECT *, count(*) FILTER (begins) OVER (PARTITION BY day, track ORDER BY t) AS run FROM still
),
centres AS (
    SELECT
        day, track, run,
        coalesce(median(latitude) FILTER (NOT coarse), median(latitude)) AS lat,
        coalesce(median(longitude) FILTER (NOT coarse), median(longitude)) AS lon,
        round(degrees(atan2(avg(sin(radians(heading_deg))), avg(cos(radians(heading_deg))))), 3) AS heading
    FROM numbered GROUP BY ALL
    HAVING count(*) >= 3 AND bool_or(in_day)
),
runs AS MATERIALIZED (
    SELECT
        day, track, lat, lon,
        min(t) FILTER (in_day) AS first_t, max(t) FILTER (in_day) AS last_t,
        min(t) < first_t AS carried_over, max(t) - min(t) AS measured_s,
        arg_min_null(t - t_before, t) AS gap_before_s, arg_max_null(t_after - t, t) AS gap_after_s,
        -- These are quantiles, because a ship is also slow while it is being berthed.
        coalesce(
            quantile_cont(internal.nearby_m(latitude, longitude, lat, lon), 0.8) FILTER (NOT coarse),
            -- Coarse fixes hop between the points of their grid, at a berth as at anchor.
            quantile_cont(greatest(0, internal.nearby_m(latitude, longitude, lat, lon)
                - CASE nav_status WHEN 1 THEN 0 ELSE getvariable('coarse_m') END), 0.8)
        ) AS wander_m,
        quantile_cont(internal.turn_deg(heading, heading_deg), [0.15, 0.85]) AS turned,
        arg_min(draught_m, t) AS draught_m, max(load_id) AS load_id
    FROM numbered JOIN centres USING (day, track, run)
    GROUP BY day, track, run, lat, lon
),
-- An end is seen only if the ship was heard somewhere else, twice, just before or just after it.
elsewhere AS (
    SELECT
        r.day, r.track, first_t, t < first_t AS came,
        CASE WHEN bool_or(under_way) THEN 'under way' ELSE 'slowly' END AS how
    FROM runs r JOIN fixes f ON f.day = r.day AND f.track = r.track AND NOT t BETWEEN first_t AND last_t
    WHERE t BETWEEN first_t - 2 * getvariable('max_gap') AND last_t + 2 * getvariable('max_gap')
        AND internal.nearby_m(latitude, longitude, lat, lon) > getvariable('near_m')
    GROUP BY ALL
    HAVING count(*) >= 2 AND (
        bool_or(under_way) OR max(internal.nearby_m(latitude, longitude, lat, lon)) > getvariable('same_place_m')
    )
)
SELECT
    day, mmsi, vessel_id, first_t, last_t, carried_over, measured_s, lat AS latitude, lon AS longitude,
    wander_m, round(turned[2] - turned[1], 2) AS turn_deg,
    CASE WHEN gap_before_s <= getvariable('max_gap') THEN inward.how END AS came,
    CASE WHEN gap_after_s <= getvariable('max_gap') THEN outward.how END AS went,
    draught_m, load_id
FROM runs JOIN followed_vessels USING (track)
LEFT JOIN (FROM elsewhere WHERE came) inward USING (day, track, first_t)
LEFT JOIN (FROM elsewhere WHERE NOT came) outward USING (day, track, first_t);
