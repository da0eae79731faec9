-- Make the rows of anchorage_waits.
--
-- reads: begun_stays
-- makes: new_anchorage_waits

CREATE OR REPLACE TEMP TABLE new_anchorage_waits AS
SELECT
    stay_id AS wait_id, call_id, vessel_id, mmsi, vessel_name, place_id AS anchorage_id, arrived_at AS anchored_at,
    departed_at AS weighed_at, hours AS waiting_h, latitude, longitude, source, load_id
FROM begun_stays WHERE kind = 'anchorage' ORDER BY sorts_at, stay_id;

-- A record may say that the vessel anchored first. That counts where no other wait is known.
INSERT INTO new_anchorage_waits BY NAME
SELECT
    left(md5(stay_id), 16) AS wait_id, call_id, vessel_id, mmsi, vessel_name, anchored_at,
    CASE WHEN boarding_in_at >= anchored_at THEN boarding_in_at END AS weighed_at,
    internal.hours(anchored_at, weighed_at) AS waiting_h, 'records' AS source, load_id
FROM begun_stays WHERE anchored_at IS NOT NULL AND NOT after_waiting;
