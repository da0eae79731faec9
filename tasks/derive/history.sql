-- Keep what has happened, under the names that analysts use.

CREATE OR REPLACE TEMP TABLE happened AS
SELECT
    s.*, coalesce(ais_mmsi, v.mmsi) AS mmsi, v.vessel_name, internal.hours(arrived_at, departed_at) AS hours,
    arg_min(stay_id, (sorts_at, stay_id)) FILTER (kind = 'berth') OVER (PARTITION BY vessel_id, visit) AS call_id
FROM stays s JOIN fleet v USING (vessel_id)
WHERE begun;

DELETE FROM disagreements;
INSERT INTO disagreements BY NAME
SELECT call_id, stay_id, vessel_id, vessel_name, unnest(differences, recursive := true)
FROM happened WHERE kind = 'berth' ORDER BY sorts_at, stay_id;

DELETE FROM berth_stays;
INSERT INTO berth_stays BY NAME
SELECT
    stay_id, call_id, vessel_id, mmsi, vessel_name, place_id AS berth_id,
    arrived_at, departed_at, hours AS handling_h, coalesce(internal.hours(first_at, last_at), 0) AS at_least_h,
    scheduled, latitude, longitude, source, load_id,
    ['high', 'medium', 'low'][1 + least(
        2, (hours IS NULL)::INTEGER + scheduled::INTEGER + (place_id IS NULL)::INTEGER + sign(len(differences))
    )] AS confidence
FROM happened WHERE kind = 'berth' ORDER BY sorts_at, stay_id;

DELETE FROM anchorage_waits;
INSERT INTO anchorage_waits BY NAME
SELECT
    stay_id AS wait_id, call_id, vessel_id, mmsi, vessel_name, place_id AS anchorage_id, arrived_at AS anchored_at,
    departed_at AS weighed_at, hours AS waiting_h, latitude, longitude, source, load_id
FROM happened WHERE kind = 'anchorage' ORDER BY sorts_at, stay_id;

-- A record's own word that the vessel anchored first, where AIS has none.
INSERT INTO anchorage_waits BY NAME
SELECT
    left(md5(stay_id), 16) AS wait_id, call_id, vessel_id, mmsi, vessel_name, anchored_at,
    CASE WHEN boarding_in_at >= anchored_at THEN boarding_in_at END AS weighed_at,
    internal.hours(anchored_at, weighed_at) AS waiting_h, 'records' AS source, load_id
FROM happened WHERE anchored_at IS NOT NULL AND NOT after_waiting;

DELETE FROM movements;
INSERT INTO movements BY NAME
SELECT t.* EXCLUDE length_m, mmsi, vessel_name FROM transits t JOIN happened USING (stay_id)
ORDER BY coalesce(started_at, ended_at), stay_id;

DELETE FROM tug_jobs;
INSERT INTO tug_jobs BY NAME
SELECT
    stay_id, direction, tug_id, tug_mmsi, vessel_name AS tug_name,
    to_timestamp(began_t) AS started_at, to_timestamp(ended_t) AS ended_at, (ended_t - began_t) / 3600 AS towage_h
FROM jobs JOIN fleet ON vessel_id = tug_id ORDER BY began_t, tug_id;

DELETE FROM port_calls;
INSERT INTO port_calls BY NAME
WITH visits AS (
    SELECT
        call_id, vessel_id, vessel_name, count(*) AS stays,
        arg_min_null(place_id, (sorts_at, stay_id)) AS berth_id,
        arg_min_null(COLUMNS(['mmsi', 'arrived_at', 'arrived_source', 'waiting_h']), (sorts_at, stay_id)),
        arg_min_null(waited_from, (sorts_at, stay_id)) AS waited_from,
        arg_max_null(COLUMNS(['departed_at', 'departed_source']), (sorts_at, stay_id)),
        CASE WHEN count(hours) = count(*) THEN round(sum(hours), 9) END AS handling_h,
        sum(len(differences)) AS disagreements,
        internal.sources(bool_or(in_ais), bool_or(in_records)) AS source,
        max(load_id) AS load_id
    FROM happened WHERE kind = 'berth'
    GROUP BY call_id, vessel_id, vessel_name
)
SELECT * EXCLUDE waited_from, waited_from.moment AS anchored_at, waited_from.source AS anchored_source
FROM visits ORDER BY coalesce(arrived_at, departed_at), call_id;

DELETE FROM duration_estimates;
INSERT INTO duration_estimates BY NAME FROM estimates ORDER BY ALL;
