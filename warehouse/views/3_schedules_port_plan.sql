CREATE OR REPLACE VIEW port_plan AS
WITH plans AS (
    SELECT p.model, schedule_id, s.as_of, s.horizon_ends_at, max(publication_id) AS publication_id
    FROM internal.published p JOIN schedules s USING (schedule_id) JOIN publications USING (schedule_id)
    GROUP BY ALL
),
-- The plan that says where and when ships berth. nautical only follows another, if there is one.
berths AS (
    FROM plans WHERE model NOT IN ('cranes', 'laycan')
    ORDER BY model = 'nautical', publication_id DESC LIMIT 1
),
planned AS (SELECT c.* FROM current_schedule c SEMI JOIN berths USING (schedule_id)),
-- A plan of the whole port holds its own work. Otherwise the terminals' own plans do.
terminals AS (
    SELECT c.*
    FROM current_schedule c JOIN plans t USING (schedule_id)
    WHERE t.model IN ('cranes', 'laycan')
        AND NOT EXISTS (FROM berths b WHERE b.model = 'all' OR t.horizon_ends_at <= b.as_of)
),
pairs AS (
    SELECT
        p.vessel, t.schedule_id AS terminal_schedule_id, t.vessel AS terminal_vessel, t.status,
        CASE WHEN p.stay_id = t.stay_id THEN -1 ELSE abs(
            epoch(coalesce(p.requested_at, b.as_of)) - epoch(coalesce(t.requested_at, b.as_of))
        ) END AS apart_s
    FROM planned p JOIN terminals t ON p.stay_id = t.stay_id OR p.vessel_id = t.vessel_id, berths b
    WHERE apart_s <= 3 * 86400
),
same_calls AS (
    FROM pairs
    QUALIFY row_number() OVER (PARTITION BY vessel ORDER BY apart_s, terminal_schedule_id DESC, terminal_vessel) = 1
        AND row_number() OVER (PARTITION BY terminal_schedule_id, terminal_vessel ORDER BY apart_s, vessel) = 1
)
SELECT
    p.*,
    CASE
        WHEN s.status != 'unserved' THEN s.terminal_schedule_id
        WHEN EXISTS (
            FROM schedule_activities a
            WHERE (a.schedule_id, a.vessel) = (p.schedule_id, p.vessel) AND a.kind IN ('work', 'loading')
        ) THEN p.schedule_id
    END AS terminal_schedule_id
FROM planned p LEFT JOIN same_calls s ON s.vessel = p.vessel
UNION ALL
SELECT t.*, CASE WHEN t.status != 'unserved' THEN t.schedule_id END
FROM terminals t
ANTI JOIN same_calls s ON (s.terminal_schedule_id, s.terminal_vessel) = (t.schedule_id, t.vessel);
COMMENT ON VIEW port_plan IS 'One row for each call: that of the berth plan published last, or else of its terminal''s plan. Only with model all are the times and the work sure to agree.';
COMMENT ON COLUMN port_plan.terminal_schedule_id IS 'The version whose schedule_activities hold its crane or loading work. NULL if no terminal works it.';
