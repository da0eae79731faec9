-- The berth stays that had begun or were waited for between $start and $end, as they turned out.
-- A ship that waited came when she reached the roads, if nothing says for how long she lay at anchor.

SELECT
    c.* REPLACE (NULL AS shifts_from, NULL AS inbound_h, NULL AS outbound_h, NULL AS etd),
    m.record_id, s.waiting_h AS anchored_h, least(c.roads_at, s.waited_from.moment) AS came_at
FROM candidates c
JOIN stays s USING (stay_id)
LEFT JOIN matched_stays m ON m.ais_id = c.stay_id
WHERE c.begun AND c.first_at IS NOT NULL
    AND coalesce(c.departed_at, c.last_at) >= $start
    AND least(c.first_at, came_at) < $end + INTERVAL 1 DAY
ORDER BY c.first_at, c.stay_id
