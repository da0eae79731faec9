-- The latest passages from sea to the port, with a fix for every ten minutes under way.
-- A passage ends at the pilot boarding place. If the ship anchored first, the miles from there are
-- added at the passage's usual speed, since the wait is the port's doing.

WITH ends AS (
    SELECT mmsi, vessel_id, first_t AS t, first_t AS left_t, true AS reaches, 0 AS short_nm
    FROM known_events WHERE event = 'boarding place'
    UNION ALL
    SELECT
        mmsi, vessel_id, epoch(first_at), epoch(last_at), kind = 'anchorage' AND arrived_at IS NOT NULL,
        internal.distance_m(latitude, longitude, $latitude, $longitude) / 1852
    FROM stops
),
arrivals AS MATERIALIZED (
    SELECT row_number() OVER (ORDER BY t, vessel_id) AS passage, * FROM (
        SELECT *, greatest(lag(left_t) OVER own, t - $longest_s) AS from_t FROM ends
        WINDOW own AS (PARTITION BY vessel_id ORDER BY t)
        -- A ship that has just been in the port is leaving, or moving within it.
        QUALIFY coalesce(t - lag(left_t) OVER own > getvariable('max_transit'), true)
    )
    WHERE reaches AND short_nm <= $roads_nm AND t > epoch($since::TIMESTAMPTZ) + $longest_s
        AND mmsi NOT IN (SELECT mmsi FROM internal.vessel_spans WHERE shared)
    ORDER BY passage DESC LIMIT $most
),
thinned AS (
    SELECT passage, arg_min_null(COLUMNS(['observed_at', 'latitude', 'longitude', 'speed_kn', 'course_deg']), observed_at)
    FROM (
        FROM ais_positions
        WHERE observed_at BETWEEN $since AND $as_of AND latitude IS NOT NULL AND longitude IS NOT NULL
            AND mmsi IN (SELECT mmsi FROM arrivals)
    ) JOIN arrivals USING (mmsi)
    WHERE epoch(observed_at) > from_t AND epoch(observed_at) <= t
    GROUP BY passage, floor(epoch(observed_at) / 600)
),
believed AS (
    SELECT *, internal.distance_m(latitude, longitude, $latitude, $longitude) / 1852 AS direct_nm FROM thinned
    WINDOW own AS (PARTITION BY passage ORDER BY observed_at)
    QUALIFY coalesce(
        internal.distance_m(latitude, longitude, lead(latitude) OVER own, lead(longitude) OVER own)
            <= internal.possible_m(epoch(lead(observed_at) OVER own) - epoch(observed_at), speed_kn, lead(speed_kn) OVER own),
        true
    )
),
-- The passage begins after the ship last lay still away from here, as at another port.
sailed AS (
    FROM believed QUALIFY coalesce(observed_at > max(observed_at)
        FILTER (speed_kn <= getvariable('under_way_speed_kn') AND direct_nm > $roads_nm) OVER (PARTITION BY passage), true)
),
legs AS (
    SELECT *, coalesce(internal.distance_m(
        latitude, longitude, lead(latitude) OVER own, lead(longitude) OVER own
    ) / 1852, direct_nm) AS leg_nm
    FROM sailed WINDOW own AS (PARTITION BY passage ORDER BY observed_at)
),
measured AS (
    SELECT *, sum(leg_nm) OVER (PARTITION BY passage ORDER BY observed_at DESC) AS way_nm FROM legs
    QUALIFY speed_kn >= $steaming_kn
),
berths AS (SELECT avg(latitude) AS berths_lat, avg(longitude) AS berths_lon FROM stops WHERE kind = 'berth')
SELECT
    passage, vessel_id, mmsi, to_timestamp(t) AS ended_at, observed_at, latitude, longitude, speed_kn, course_deg,
    direct_nm, way_nm,
    (t - epoch(observed_at)) / 3600 + short_nm / median(speed_kn) OVER whole AS hours,
    destination, internal.hours(observed_at, eta) AS own_h
FROM measured JOIN arrivals USING (passage)
ASOF LEFT JOIN (
    SELECT mmsi AS sender, first_said_at, upper(trim(destination)) AS destination, eta FROM internal.voyage_reports
) ON sender = mmsi AND observed_at >= first_said_at
CROSS JOIN berths
WINDOW whole AS (PARTITION BY passage)
-- A track that begins nearer to the berths than the boarding place is that of a ship going out.
QUALIFY coalesce(arg_min(internal.distance_m(latitude, longitude, berths_lat, berths_lon), observed_at) OVER whole
    > internal.distance_m($latitude, $longitude, berths_lat, berths_lon), true)
ORDER BY passage, observed_at
