-- List the stays and waits of the calls that are announced and still on, each at its place.
-- place_names gives the berth or anchorage that each name in the records stands for.
--
-- reads: resolved_calls, place_names
-- makes: record_stays

CREATE OR REPLACE TEMP TABLE record_stays AS
SELECT
    c.* EXCLUDE (
        status, status_known_at, status_load_id, ata, atd, berth, berth_is_anchorage, happens_at, announced,
        pilot, pilot_boarded_at, pilot_left_at, handling_h, note, about, listed_at, listed_berth, corrected_at, given
    ) REPLACE (
        -- A correction to a stay that only AIS shows needs a time by which to meet that stay.
        coalesce(eta, CASE WHEN about = 'stay' THEN listed_at END) AS eta,
        CASE WHEN anchored_at <= getvariable('cutoff') THEN anchored_at END AS anchored_at
    ),
    coalesce(p.kind, CASE WHEN berth_is_anchorage THEN 'anchorage' ELSE 'berth' END) AS kind,
    coalesce(p.id, berth) AS place_id,
    pilot AS pilot_in, handling_h AS stated_handling_h,
    CASE WHEN ata IS NULL THEN 'schedule' ELSE 'records' END AS arrived_source,
    CASE WHEN atd IS NULL THEN 'schedule' ELSE 'records' END AS departed_source,
    CASE WHEN pilot_boarded_at <= getvariable('cutoff') THEN pilot_boarded_at END AS boarding_in_at,
    CASE WHEN pilot_left_at <= getvariable('cutoff') THEN pilot_left_at END AS boarding_out_at
FROM resolved_calls c
LEFT JOIN place_names p ON p.name = berth AND p.terminal IS NOT DISTINCT FROM c.terminal
WHERE announced AND status NOT IN ('cancelled', 'withdrawn')
    AND (about = 'stay' OR coalesce(eta, ata, later_ata, etd, atd, roads_at, anchored_at) IS NOT NULL);
