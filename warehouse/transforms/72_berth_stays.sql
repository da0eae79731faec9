-- Make the rows of berth_stays and disagreements.
--
-- reads: begun_stays
-- makes: new_berth_stays, new_disagreements

CREATE OR REPLACE TEMP TABLE new_disagreements AS
SELECT call_id, stay_id, vessel_id, vessel_name, unnest(differences, recursive := true)
FROM begun_stays WHERE kind = 'berth' ORDER BY sorts_at, stay_id;

CREATE OR REPLACE TEMP TABLE new_berth_stays AS
SELECT
    stay_id, call_id, vessel_id, mmsi, vessel_name, place_id AS berth_id,
    arrived_at, departed_at, hours AS handling_h, coalesce(internal.hours(first_at, last_at), 0) AS at_least_h,
    scheduled, latitude, longitude, source, load_id,
    ['high', 'medium', 'low'][1 + least(
        2, (hours IS NULL)::INTEGER + scheduled::INTEGER + (place_id IS NULL)::INTEGER + sign(len(differences))
    )] AS confidence
FROM begun_stays WHERE kind = 'berth' ORDER BY sorts_at, stay_id;
