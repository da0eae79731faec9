-- Give each position from first_day to last_day to the followed vessel that sent it.
-- Every day gets its own copy of the `margin` around it, so no result depends on which days are
-- read together. track_positions reaches further, for the few tracks that are in doubt.
--
-- reads: ais_positions, followed_vessels, internal.mmsi_turns, internal.load_areas
-- makes: port_positions, shared_positions, track_positions, followed_positions

-- Positions in the approaches only forecast arrivals. A ship that lies still there is at another port.
CREATE OR REPLACE TEMP VIEW port_positions AS
SELECT p.* FROM ais_positions p LEFT JOIN internal.load_areas USING (load_id)
WHERE internal.in_area(latitude, longitude, west, south, east, north);

-- Where ships share an MMSI, a position is of the ship that its file last named. One that names no
-- ship is given to the first of them.
CREATE OR REPLACE TEMP TABLE shared_positions AS
WITH positions AS (
    SELECT *, epoch(observed_at) AS t FROM port_positions
    WHERE observed_at >= to_timestamp(86400 * getvariable('first_day') - getvariable('reach'))
        AND observed_at < to_timestamp(86400 * (getvariable('last_day') + 1) + getvariable('reach'))
        AND observed_at <= to_timestamp(getvariable('read_until'))
        AND mmsi IN (SELECT mmsi FROM followed_vessels WHERE shared)
),
named AS (
    SELECT p.*, turn.vessel_id AS named_id
    FROM positions p ASOF LEFT JOIN internal.mmsi_turns turn
        ON turn.mmsi = p.mmsi AND turn.load_id = p.load_id AND p.observed_at >= turn.first_seen_at
),
changes AS (
    SELECT
        *,
        named_id != lag(named_id) OVER heard AS changed,
        internal.nearby_m(latitude, longitude, lag(latitude) OVER heard, lag(longitude) OVER heard)
            > internal.possible_m(t - lag(t) OVER heard, speed_kn, lag(speed_kn) OVER heard) AS jumped
    FROM named WINDOW heard AS (PARTITION BY mmsi, floor(t / 86400) ORDER BY t)
),
-- Some sources write the MMSI's latest name on every position. Then the name of one track flickers.
judged AS (
    SELECT *, count(*) FILTER (changed) OVER whole >= 4 AND NOT bool_or(changed AND jumped) OVER whole AS flickers
    FROM changes WINDOW whole AS (PARTITION BY mmsi, floor(t / 86400))
)
SELECT p.mmsi, t, arg_min(track, (role != 'ship', track)) AS track
FROM judged p JOIN followed_vessels v ON v.mmsi = p.mmsi AND t >= from_t AND t < until_t
WHERE flickers OR named_id IS NULL OR named_id = vessel_id
GROUP BY p.mmsi, t;

CREATE OR REPLACE TEMP VIEW track_positions AS
WITH positions AS (
    SELECT *, epoch(observed_at) AS t FROM port_positions WHERE observed_at <= to_timestamp(getvariable('read_until'))
)
SELECT p.*, v.track, role
FROM positions p
JOIN followed_vessels v ON v.mmsi = p.mmsi AND p.t >= from_t AND p.t < until_t
LEFT JOIN shared_positions s ON s.mmsi = p.mmsi AND s.t = p.t
WHERE NOT shared OR s.track = v.track;

CREATE OR REPLACE TEMP TABLE followed_positions AS
SELECT
    floor(t / 86400)::INTEGER + beside AS day, beside = 0 AS in_day,
    track, role, t, latitude, longitude, speed_kn, heading_deg, nav_status, draught_m, load_id,
    -- Message 27 gives tenths of a minute, whole knots and no heading. Few files name the message.
    heading_deg IS NULL AND coalesce(speed_kn % 1 = 0, true)
        AND greatest(abs(600 * latitude - round(600 * latitude)), abs(600 * longitude - round(600 * longitude))) < 0.004
        AS coarse
FROM track_positions CROSS JOIN (VALUES (-1), (0), (1)) AS days(beside)
WHERE observed_at >= to_timestamp(86400 * getvariable('first_day') - getvariable('margin'))
    AND observed_at < to_timestamp(86400 * (getvariable('last_day') + 1) + getvariable('margin'))
    AND day BETWEEN getvariable('first_day') AND getvariable('last_day')
    AND t >= 86400.0 * day - getvariable('margin') AND t < 86400.0 * (day + 1) + getvariable('margin');
