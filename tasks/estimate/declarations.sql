-- Each ETA that was declared for a call, with how much later the ship could have been at its berth.
-- A wait for the berth is the port's doing, so it is taken off wherever it was seen.

WITH calls AS (
    SELECT
        s.stay_id, s.vessel_id, coalesce(v.vessel_name, s.vessel_id) AS vessel, s.place_id, s.length_m,
        coalesce(c.vessel_subtype, v.vessel_type) AS vessel_type, c.shipping_line, c.agent, declared_etas,
        -- A scheduled time that was taken as kept says nothing of how well times are kept.
        CASE WHEN arrived_source != 'schedule' THEN s.arrived_at END AS came_at, begun,
        CASE WHEN waiting_h IS NOT NULL THEN came_at - to_seconds(3600 * waiting_h)
            WHEN came_at IS NOT NULL THEN least(came_at, least(s.roads_at, waited_from.moment) + to_seconds($transit_s))
        END AS ready_at
    FROM stays s
    LEFT JOIN matched_stays m ON m.ais_id = s.stay_id
    JOIN resolved_calls c ON c.stay_id = coalesce(m.record_id, s.stay_id)
    JOIN fleet v ON v.vessel_id = s.vessel_id
    WHERE s.kind = 'berth' AND NOT s.shifted_in AND (came_at IS NOT NULL OR NOT begun)
),
-- An ETA that became known only after the ship came was no forecast. Without a time of its own,
-- only a call's last ETA counts, as it is the only one that a plan sees.
said AS (
    SELECT * EXCLUDE declared_etas FROM (SELECT *, unnest(declared_etas, recursive := true) FROM calls)
    WHERE coalesce(known_at < ready_at, true)
    QUALIFY known_at IS DISTINCT FROM lead(known_at, 1, 'infinity') OVER (PARTITION BY stay_id ORDER BY turn)
),
changed AS (FROM said QUALIFY eta IS DISTINCT FROM lag(eta) OVER (PARTITION BY stay_id ORDER BY turn))
SELECT
    stay_id, c.vessel_id, vessel, length_m, vessel_type, shipping_line, agent, eta,
    known_at AS declared_at, lead(known_at) OVER own AS revised_at, row_number() OVER own - 1 AS revisions,
    came_at AS known_at, internal.hours(eta, ready_at) AS hours,
    -- Its berth was taken at its ETA, so it may have queued unseen.
    coalesce(ready_at = came_at AND freed_at > eta, false) AS queued
FROM changed c
ASOF LEFT JOIN (SELECT place_id, departed_at AS freed_at FROM stays WHERE departed_at IS NOT NULL) d
    ON d.place_id = c.place_id AND came_at >= freed_at
WINDOW own AS (PARTITION BY stay_id ORDER BY turn)
ORDER BY stay_id, revisions
