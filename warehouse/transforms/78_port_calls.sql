-- Make the rows of port_calls, one for each visit.
--
-- reads: begun_stays
-- makes: new_port_calls

CREATE OR REPLACE TEMP TABLE new_port_calls AS
WITH visits AS (
    SELECT
        call_id, vessel_id, vessel_name, count(*) AS stays,
        arg_min_null(place_id, (sorts_at, stay_id)) AS berth_id,
        arg_min(call_ref, (sorts_at, stay_id)) AS call_ref,
        arg_min_null(COLUMNS(['mmsi', 'arrived_at', 'arrived_source', 'waiting_h']), (sorts_at, stay_id)),
        arg_min_null(waited_from, (sorts_at, stay_id)) AS waited_from,
        arg_max_null(COLUMNS(['departed_at', 'departed_source']), (sorts_at, stay_id)),
        CASE WHEN count(hours) = count(*) THEN round(sum(hours), 9) END AS handling_h,
        sum(len(differences)) AS disagreements,
        internal.sources(bool_or(in_ais), bool_or(in_records)) AS source,
        max(load_id) AS load_id
    FROM begun_stays WHERE kind = 'berth'
    GROUP BY call_id, vessel_id, vessel_name
)
SELECT * EXCLUDE waited_from, waited_from.moment AS anchored_at, waited_from.source AS anchored_source
FROM visits ORDER BY coalesce(arrived_at, departed_at), call_id;
