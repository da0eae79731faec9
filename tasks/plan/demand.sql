-- The berth stays that a plan may have to know about, with what tells whether each is still live.

CREATE OR REPLACE TEMP TABLE candidates AS
WITH by_vessel AS (
    SELECT
        vessel_id,
        max(sorts_at) FILTER (begun AND kind = 'berth') AS latest_stay_at,
        max(last_at) FILTER (kind = 'anchorage') AS anchored_until,
        max(last_at) FILTER (kind = 'berth') AS alongside_until,
        max(first_at) FILTER (kind = 'anchorage' AND departed_at IS NULL AND NOT seen_elsewhere
            AND epoch(getvariable('cutoff')) - epoch(last_at) <= getvariable('silence')) AS at_anchor_since,
        -- A record of an actual anchoring holds until another says otherwise.
        max(first_at) FILTER (kind = 'anchorage' AND departed_at IS NULL AND NOT in_ais AND NOT scheduled) AS logged_at_anchor_since
    FROM stays GROUP BY vessel_id
),
by_berth AS (SELECT place_id, max(arrived_at) AS latest_arrival_at FROM stays GROUP BY place_id),
passes AS (
    SELECT vessel_id, min(mmsi) AS heard_as, to_timestamp(max(first_t)) AS passed_at FROM known_events
    WHERE event = 'boarding place' AND first_t >= epoch(getvariable('cutoff')) - getvariable('max_transit')
    GROUP BY vessel_id
),
trades AS (
    SELECT
        coalesce(ais_id, stay_id) AS of_stay, commodity AS its_cargo, shipping_line AS its_line,
        priority AS its_priority, vessel_subtype AS its_subtype
    FROM record_stays LEFT JOIN matched_stays ON record_id = stay_id
),
subtypes AS (
    SELECT
        vessel_id, arg_max(vessel_subtype, (load_id, stay_id)) AS usual_subtype,
        arg_max(gross_tonnage, (load_id, stay_id)) AS gross_tonnage
    FROM record_stays GROUP BY vessel_id
),
ais AS (
    SELECT to_timestamp(greatest((SELECT max(last_t) FROM known_runs), (SELECT max(first_t) FROM known_events))) AS ends_at
)
SELECT
    s.stay_id, s.vessel_id, coalesce(v.vessel_name, s.vessel_id) AS name, v.vessel_type, heard_as AS mmsi,
    coalesce(s.call_ref, v.vessel_name, s.vessel_id) AS known_as,
    coalesce(its_subtype, usual_subtype) AS vessel_subtype, its_cargo AS cargo, its_line AS line, its_priority AS priority,
    s.length_m, coalesce(s.beam_m, v.beam_m) AS beam_m, s.draught_m, s.departure_draught_m, gross_tonnage,
    s.place_id AS berth, s.terminal, s.latitude, s.longitude,
    s.eta, s.etd, s.arrived_at, s.departed_at, s.first_at, s.last_at, s.sorts_at, s.stated_handling_h,
    s.later_ata, least(s.roads_at, s.anchored_at) AS roads_at,
    s.pilot_in, s.pilot_out, s.begun, at_anchor_since IS NOT NULL AS at_anchor,
    coalesce(at_anchor_since, CASE WHEN coalesce(logged_at_anchor_since >= alongside_until, true)
        THEN logged_at_anchor_since END) AS anchored_at,
    CASE WHEN NOT s.begun AND epoch(getvariable('cutoff')) - epoch(s.boarding_in_at) <= getvariable('max_transit')
        THEN s.boarding_in_at END AS boarded_at,
    -- A pass soon after a stay was the way out, and one before a wait was not the start of the way in.
    CASE WHEN NOT at_anchor AND coalesce(passed_at > anchored_until, true)
        AND coalesce(epoch(passed_at) - epoch(alongside_until) > getvariable('max_transit'), true) THEN passed_at END AS passed_at,
    CASE WHEN s.shifted_in THEN s.previous_id END AS shifts_from,
    inward.transit_h AS inbound_h, outward.transit_h AS outbound_h,
    s.seen_elsewhere OR coalesce(latest_stay_at > s.sorts_at, false) AS moved_on,
    coalesce(anchored_until > s.last_at, false) AS anchored_since,
    s.schedule_only AND NOT s.in_ais AS only_scheduled,
    coalesce(latest_arrival_at > s.last_at, false) AS followed,
    s.in_ais AND epoch(ais.ends_at) - epoch(s.last_at) <= getvariable('silence') AS still_heard,
    s.in_ais, s.from_log IS TRUE AND s.schedule_only AS timetabled
FROM stays s
JOIN fleet v USING (vessel_id)
JOIN by_vessel USING (vessel_id)
LEFT JOIN by_berth USING (place_id)
LEFT JOIN passes USING (vessel_id)
LEFT JOIN subtypes USING (vessel_id)
LEFT JOIN trades ON of_stay = s.stay_id
LEFT JOIN transits inward ON inward.stay_id = s.stay_id AND inward.direction != 'out'
    AND inward.other_end != 'anchorage'
LEFT JOIN transits outward ON outward.stay_id = s.stay_id AND outward.direction = 'out'
    AND outward.other_end != 'anchorage'
CROSS JOIN ais
WHERE s.kind = 'berth';
