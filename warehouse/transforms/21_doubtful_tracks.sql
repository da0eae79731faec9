-- Find the tracks that make jumps which no ship could, and list their fixes within `reach` of the day.
--
-- reads: followed_positions, track_positions
-- makes: jumping_tracks, doubtful_fixes

CREATE OR REPLACE TEMP TABLE jumping_tracks AS
WITH jumps AS (
    SELECT day, track, t, lag(t) OVER own AS t_before
    FROM followed_positions WHERE role = 'ship'
    WINDOW own AS (PARTITION BY day, track ORDER BY t)
    QUALIFY internal.nearby_m(latitude, longitude, lag(latitude) OVER own, lag(longitude) OVER own)
        > internal.possible_m(t - t_before, speed_kn, lag(speed_kn) OVER own)
),
-- A stray fix makes one jump out and one straight back, and a few of those need no closer look.
paired AS (
    SELECT day, track, (t_before = lag(t) OVER own IS TRUE) != (t = lead(t_before) OVER own IS TRUE) AS of_a_stray
    FROM jumps WINDOW own AS (PARTITION BY day, track ORDER BY t)
)
SELECT day, track FROM paired GROUP BY ALL HAVING NOT bool_and(of_a_stray) OR count(*) >= 10;

CREATE OR REPLACE TEMP TABLE doubtful_fixes AS
SELECT day, track, t, latitude, longitude, speed_kn
FROM track_positions JOIN jumping_tracks USING (track)
WHERE observed_at >= to_timestamp(86400 * getvariable('first_day') - getvariable('reach'))
    AND observed_at < to_timestamp(86400 * (getvariable('last_day') + 1) + getvariable('reach'))
    AND t >= 86400.0 * day - getvariable('reach') AND t < 86400.0 * (day + 1) + getvariable('reach');
