-- The berth stays that a plan may have to know about, with what tells whether each is still live.

CREATE OR REPLACE TEMP TABLE candidates AS
WITH by_vessel AS (
    SELECT
        vessel_id,
        max(sorts_at) FILTER (begun AND kind = 'berth') AS latest_stay_at,
        max(last_at) FILTER (kind = 'anchorage') AS anchored_until,
        bool_or(kind = 'anchorage' AND begun AND departed_at IS NULL AND NOT seen_elsewhere
            AND epoch(getvariable('cutoff')) - epoch(last_at) <= getvariable('silence')) AS at_anchor
    FROM stays GROUP BY vessel_id
),
by_berth AS (SELECT place_id, max(arrived_at) AS latest_arrival_at FROM stays GROUP BY place_id),
ais AS (
    SELECT to_timestamp(greatest((SELECT max(last_t) FROM known_runs), (SELECT max(first_t) FROM known_events))) AS ends_at
)
SELECT
    s.stay_id, s.vessel_id, coalesce(v.vessel_name, s.vessel_id) AS name, v.vessel_type,
    s.length_m, coalesce(s.beam_m, v.beam_m) AS beam_m, s.draught_m,
    s.place_id AS berth, s.terminal, s.latitude, s.longitude,
    s.eta, s.etd, s.arrived_at, s.departed_at, s.first_at, s.last_at, s.sorts_at, s.stated_handling_h,
    s.waiting_h AS waited_h,
    s.pilot_in, s.pilot_out, s.begun, at_anchor,
    CASE WHEN s.shifted_in THEN s.previous_id END AS shifts_from,
    inward.transit_h AS inbound_h, outward.transit_h AS outbound_h,
    s.seen_elsewhere OR coalesce(latest_stay_at > s.sorts_at, false) AS moved_on,
    coalesce(anchored_until > s.last_at, false) AS anchored_since,
    s.schedule_only AND NOT s.in_ais AS only_scheduled,
    coalesce(latest_arrival_at > s.last_at, false) AS followed,
    s.in_ais AND epoch(ais.ends_at) - epoch(s.last_at) <= getvariable('silence') AS still_heard,
    s.in_ais
FROM stays s
JOIN fleet v USING (vessel_id)
JOIN by_vessel USING (vessel_id)
LEFT JOIN by_berth USING (place_id)
LEFT JOIN transits inward ON inward.stay_id = s.stay_id AND inward.direction != 'out'
    AND inward.other_end != 'anchorage'
LEFT JOIN transits outward ON outward.stay_id = s.stay_id AND outward.direction = 'out'
    AND outward.other_end != 'anchorage'
CROSS JOIN ais
WHERE s.kind = 'berth';
