-- Selects the details of a version's calls that DCSA events need and the plan does not hold.
-- The ids come from stored versions alone, so nothing that is loaded later changes them.
WITH RECURSIVE stored AS (
    SELECT
        c.*, as_of, split_part(vessel_id, ':', 1) AS known_by,
        unnest([vessel_id, upper(regexp_replace(vessel, ' \(\d+\)$', ''))]) AS known_as
    FROM scheduled_calls c JOIN schedules USING (schedule_id)
    WHERE schedule_id = $schedule_id OR (schedule_id < $schedule_id AND replay_date IS NULL)
),
first_listed AS (FROM stored QUALIFY rank() OVER (PARTITION BY stay_id ORDER BY schedule_id) = 1),
-- A stay takes a new id when AIS sees it begin, and when its vessel takes one. It is the call that
-- was planned for about then, and that left the plans as this one came into them.
renamed AS (
    SELECT f.stay_id, arg_max(p.stay_id, (p.schedule_id, -epoch(p.berthed_at), p.stay_id)) AS former_id
    FROM first_listed f JOIN stored p USING (known_as)
    WHERE p.schedule_id < f.schedule_id AND p.as_of <= f.as_of
        AND (p.vessel_id = f.vessel_id OR p.known_by != f.known_by)
        AND CASE f.status
            WHEN 'alongside' THEN (p.status = 'planned' OR p.status = 'alongside' AND p.known_by != f.known_by)
                AND f.as_of BETWEEN coalesce(p.berthed_at, p.as_of) - INTERVAL 1 DAY
                    AND coalesce(p.departs_at, f.as_of) + INTERVAL 1 DAY
            ELSE p.known_by != f.known_by AND p.requested_at = f.requested_at
        END
        AND NOT EXISTS (FROM stored s WHERE s.schedule_id = f.schedule_id AND s.stay_id = p.stay_id)
    GROUP BY f.stay_id
),
lineage AS (
    SELECT vessel, stay_id AS former_id, 0 AS age FROM known_calls
    UNION ALL
    SELECT vessel, renamed.former_id, age + 1 FROM lineage JOIN renamed ON renamed.stay_id = lineage.former_id
),
origins AS (SELECT vessel, arg_max(former_id, age) AS first_id FROM lineage GROUP BY vessel),
arrivals AS (
    SELECT vessel, CASE WHEN NOT scheduled AND arrived_at <= as_of THEN arrived_at END AS arrived_at
    FROM known_calls c JOIN berth_stays b USING (vessel_id)
    WHERE status = 'alongside'
        AND (b.stay_id = c.stay_id OR arrived_at <= as_of AND coalesce(departed_at >= as_of, true))
    QUALIFY row_number() OVER (PARTITION BY vessel ORDER BY b.stay_id = c.stay_id DESC, b.arrived_at DESC) = 1
)
SELECT
    known_calls.*, arrived_at,
    -- Two calls never share their ids.
    CASE WHEN count(*) OVER (PARTITION BY first_id) = 1 THEN first_id ELSE stay_id END AS first_stay_id
FROM known_calls JOIN origins USING (vessel) LEFT JOIN arrivals USING (vessel);
