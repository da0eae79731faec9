-- What DCSA events say of a version's calls beyond the plan itself.
WITH stored AS (
    SELECT c.*, as_of FROM scheduled_calls c JOIN schedules USING (schedule_id)
    WHERE schedule_id = $schedule_id OR (schedule_id < $schedule_id AND replay_date IS NULL)
),
own AS (FROM stored WHERE schedule_id = $schedule_id),
first_listed AS (
    SELECT stay_id, vessel_id, min(schedule_id) AS schedule_id, arg_min(as_of, schedule_id) AS as_of
    FROM stored WHERE stay_id IN (SELECT stay_id FROM own WHERE status = 'alongside')
    GROUP BY stay_id, vessel_id HAVING arg_min(status, schedule_id) = 'alongside'
),
-- A stay takes a new id when AIS sees it begin. It is the call that was planned for about then,
-- and that left the plans as this one came into them.
announced AS (
    SELECT f.stay_id, arg_max(p.stay_id, (p.schedule_id, -epoch(p.berthed_at))) AS announced_id
    FROM first_listed f JOIN stored p USING (vessel_id)
    WHERE p.schedule_id < f.schedule_id AND p.as_of <= f.as_of AND p.status = 'planned'
        AND f.as_of BETWEEN p.berthed_at - INTERVAL 1 DAY AND coalesce(p.departs_at, f.as_of) + INTERVAL 1 DAY
        AND NOT EXISTS (FROM stored s WHERE s.schedule_id = f.schedule_id AND s.stay_id = p.stay_id)
    GROUP BY f.stay_id
)
SELECT
    own.vessel, coalesce(announced_id, own.stay_id) AS first_stay_id,
    v.vessel_name, v.imo, v.mmsi, v.call_sign, v.vessel_type, v.length_m, v.beam_m,
    CASE WHEN own.status = 'alongside' AND NOT b.scheduled AND b.arrived_at <= own.as_of THEN b.arrived_at END AS arrived_at
FROM own
LEFT JOIN announced USING (stay_id)
LEFT JOIN vessels v USING (vessel_id)
LEFT JOIN berth_stays b USING (stay_id);
