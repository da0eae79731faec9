-- Keep what has happened, under the names that analysts use.

CREATE OR REPLACE TEMP TABLE happened AS
SELECT
    s.*, v.mmsi, v.vessel_name,
    internal.hours(arrived_at, departed_at) AS hours,
    last_value(CASE WHEN NOT shifted_in THEN stay_id END IGNORE NULLS) OVER (
        PARTITION BY vessel_id ORDER BY sorts_at, stay_id
    ) AS first_stay_id
FROM stays s JOIN vessels v USING (vessel_id)
WHERE begun;

DELETE FROM berth_stays;
INSERT INTO berth_stays BY NAME
SELECT
    stay_id, coalesce(first_stay_id, stay_id) AS call_id, vessel_id, mmsi, vessel_name, place_id AS berth_id,
    arrived_at, departed_at, hours AS handling_h, scheduled, latitude, longitude, source, load_id
FROM happened WHERE kind = 'berth' ORDER BY sorts_at;

DELETE FROM anchorage_waits;
INSERT INTO anchorage_waits BY NAME
SELECT
    stay_id AS wait_id, vessel_id, mmsi, vessel_name, place_id AS anchorage_id, arrived_at AS anchored_at,
    departed_at AS weighed_at, hours AS waiting_h, latitude, longitude, source, load_id
FROM happened WHERE kind = 'anchorage' ORDER BY sorts_at;

-- A record's own word that the vessel anchored first, where AIS has none.
INSERT INTO anchorage_waits BY NAME
SELECT
    left(md5(stay_id), 16) AS wait_id, vessel_id, mmsi, vessel_name, anchored_at,
    CASE WHEN boarding_in_at >= anchored_at THEN boarding_in_at END AS weighed_at,
    internal.hours(anchored_at, weighed_at) AS waiting_h, 'records' AS source, load_id
FROM happened WHERE anchored_at IS NOT NULL AND previous_kind IS DISTINCT FROM 'anchorage';

DELETE FROM movements;
INSERT INTO movements BY NAME
SELECT t.*, v.mmsi, v.vessel_name FROM transits t JOIN vessels v USING (vessel_id)
ORDER BY coalesce(started_at, ended_at);

DELETE FROM port_calls;
INSERT INTO port_calls BY NAME
WITH visits AS (
    SELECT
        coalesce(first_stay_id, stay_id) AS call_id, vessel_id, mmsi, vessel_name, count(*) AS stays,
        arg_min_null(place_id, sorts_at) AS berth_id,
        arg_min_null(arrived_at, sorts_at) AS arrived_at,
        arg_max_null(departed_at, sorts_at) AS departed_at,
        arg_min_null(CASE
            WHEN previous_kind IS DISTINCT FROM 'anchorage' THEN left(md5(stay_id), 16)
            WHEN epoch(sorts_at) - epoch(previous_departed_at) <= getvariable('max_transit') THEN previous_id
        END, sorts_at) AS wait_id,
        CASE WHEN count(hours) = count(*) THEN sum(hours) END AS handling_h,
        internal.sources(bool_or(in_ais), bool_or(in_records)) AS source,
        max(load_id) AS load_id
    FROM happened WHERE kind = 'berth'
    GROUP BY ALL
)
SELECT visits.* EXCLUDE wait_id, anchored_at, waiting_h
FROM visits LEFT JOIN anchorage_waits USING (wait_id)
ORDER BY coalesce(arrived_at, departed_at);

DELETE FROM duration_estimates;
INSERT INTO duration_estimates BY NAME FROM estimates ORDER BY ALL;
