-- Make the rows of movements and tug_jobs.
--
-- reads: transits, towage_jobs, begun_stays, fleet
-- makes: new_movements, new_tug_jobs

CREATE OR REPLACE TEMP TABLE new_movements AS
SELECT t.* EXCLUDE length_m, mmsi, vessel_name FROM transits t JOIN begun_stays USING (stay_id)
ORDER BY coalesce(started_at, ended_at), stay_id;

CREATE OR REPLACE TEMP TABLE new_tug_jobs AS
SELECT
    stay_id, direction, tug_id, tug_mmsi, vessel_name AS tug_name,
    to_timestamp(began_t) AS started_at, to_timestamp(ended_t) AS ended_at, (ended_t - began_t) / 3600 AS towage_h
FROM towage_jobs JOIN fleet ON vessel_id = tug_id ORDER BY began_t, tug_id;
