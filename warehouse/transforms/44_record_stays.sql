-- Find the stays that the call records describe, whether in a table of calls or a log of movements.
-- place_names gives the berth or anchorage of each name that port.toml knows.
--
-- reads: known_records, place_names
-- makes: record_stays

CREATE OR REPLACE TEMP TABLE record_stays AS
-- A shift from or to the same place twice running, close in time, was put off or redirected.
WITH moves AS (
    SELECT * FROM known_records WHERE event != 'call'
    WINDOW log AS (PARTITION BY vessel_id ORDER BY happens_at, revision, line)
    QUALIFY NOT coalesce(
        event = 'shift' AND lead(event) OVER log = 'shift' AND lead(announced) OVER log
        AND (from_berth = lead(from_berth) OVER log OR berth = lead(berth) OVER log)
        AND berth != lead(from_berth) OVER log
        AND epoch(lead(happens_at) OVER log) - epoch(happens_at) <= getvariable('same_call'),
        false
    )
),
halves AS (
    -- A shift is a departure from one berth and an arrival at the next.
    SELECT *, true AS arrives, berth AS place, berth_is_anchorage AS at_anchor FROM moves WHERE event != 'out'
    UNION ALL
    SELECT *, false, berth, berth_is_anchorage FROM moves WHERE event = 'out'
    UNION ALL
    SELECT *, false, from_berth, from_berth_is_anchorage FROM moves WHERE event = 'shift'
),
-- The same movement twice running, close in time, was put off: the second stands.
standing AS (
    SELECT * FROM halves
    WINDOW log AS (PARTITION BY vessel_id ORDER BY happens_at, arrives, load_id, line)
    QUALIFY NOT coalesce(
        arrives = lead(arrives) OVER log AND lead(announced) OVER log
        AND lead(happens_at) OVER log IS NOT NULL
        AND epoch(lead(happens_at) OVER log) - epoch(happens_at) <= getvariable('same_call'),
        false
    )
),
numbered AS (
    SELECT *, count(*) FILTER (begins) OVER (PARTITION BY vessel_id ORDER BY happens_at, arrives, load_id, line) AS stay
    FROM (
        SELECT
            *,
            arrives OR NOT coalesce(lag(arrives) OVER log, false)
                OR coalesce(upper(place) != upper(lag(place) OVER log), false) AS begins
        FROM standing
        WINDOW log AS (PARTITION BY vessel_id ORDER BY happens_at, arrives, load_id, line)
    )
),
logged AS (
    SELECT
        vessel_id, min(happens_at) AS happens_at, bool_or(announced) AS announced,
        min(eta) FILTER (arrives) AS eta, min(ata) FILTER (arrives) AS ata,
        min(etd) FILTER (NOT arrives) AS etd, min(atd) FILTER (NOT arrives) AS atd,
        bool_or(arrives AND event = 'shift') AS shifted_in,
        bool_or(NOT arrives AND event = 'shift') AS shifted_out,
        bool_or(pilot) FILTER (arrives) AS pilot_in, bool_or(pilot) FILTER (NOT arrives) AS pilot_out,
        min(COLUMNS(['anchored_at', 'pilot_boarded_at', 'handling_h'])) FILTER (arrives),
        min(pilot_left_at) FILTER (NOT arrives) AS pilot_left_at,
        arg_max(COLUMNS(['place', 'terminal', 'length_m', 'beam_m', 'draught_m', 'schedule_only']), arrives),
        bool_or(at_anchor) AS at_anchor, true AS from_log, max(load_id) AS load_id
    FROM numbered
    GROUP BY vessel_id, stay
),
tabled AS (
    SELECT
        vessel_id, happens_at, announced, eta, ata, etd, atd, false AS shifted_in, false AS shifted_out,
        pilot AS pilot_in, pilot AS pilot_out, anchored_at, pilot_boarded_at, handling_h, pilot_left_at,
        call_ref, berth_is_anchorage AS at_anchor, berth AS place, terminal, length_m, beam_m, draught_m, schedule_only, load_id
    FROM known_records WHERE event = 'call'
)
SELECT
    -- A call with a reference keeps its id through every revision.
    left(md5(concat_ws('@', identity, row_number() OVER (
        PARTITION BY identity ORDER BY vessel_id, place, atd, etd, load_id
    ))), 16) AS stay_id,
    vessel_id, coalesce(place_names.kind, CASE WHEN at_anchor THEN 'anchorage' ELSE 'berth' END) AS kind,
    coalesce(place_names.id, place) AS place_id, from_log,
    terminal, eta, etd, schedule_only, shifted_in, shifted_out, pilot_in, pilot_out,
    coalesce(ata, CASE WHEN schedule_only AND eta <= getvariable('cutoff') THEN eta END) AS arrived_at,
    coalesce(atd, CASE WHEN schedule_only AND etd <= getvariable('cutoff') THEN etd END) AS departed_at,
    CASE WHEN ata IS NULL THEN 'schedule' ELSE 'records' END AS arrived_source,
    CASE WHEN atd IS NULL THEN 'schedule' ELSE 'records' END AS departed_source,
    CASE WHEN anchored_at <= getvariable('cutoff') THEN anchored_at END AS anchored_at,
    CASE WHEN pilot_boarded_at <= getvariable('cutoff') THEN pilot_boarded_at END AS boarding_in_at,
    CASE WHEN pilot_left_at <= getvariable('cutoff') THEN pilot_left_at END AS boarding_out_at,
    handling_h AS stated_handling_h, length_m, beam_m, draught_m, load_id
FROM (
    SELECT *, coalesce(call_ref, vessel_id || '@' || epoch(happens_at)) AS identity
    FROM (FROM logged UNION ALL BY NAME FROM tabled)
)
LEFT JOIN place_names ON place_names.name = place
WHERE announced AND coalesce(eta, ata, etd, atd) IS NOT NULL;
