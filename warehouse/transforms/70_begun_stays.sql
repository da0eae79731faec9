-- Keep the stays and waits that have begun, each with its vessel's name and its port call.
--
-- reads: stays, fleet
-- makes: begun_stays

CREATE OR REPLACE TEMP TABLE begun_stays AS
SELECT
    s.*, coalesce(ais_mmsi, v.mmsi) AS mmsi, v.vessel_name, internal.hours(arrived_at, departed_at) AS hours,
    arg_min(stay_id, (sorts_at, stay_id)) FILTER (kind = 'berth') OVER (PARTITION BY vessel_id, visit) AS call_id
FROM stays s JOIN fleet v USING (vessel_id)
WHERE begun;
