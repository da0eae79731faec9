-- The recorded closures as known at `cutoff`. A reopening ends those of its place that are in force
-- at its time and were known before it. A closure that is reopened at its start is called off.
CREATE OR REPLACE MACRO internal.closures_as_of(cutoff) AS TABLE
WITH known AS (
    SELECT *, row_number() OVER (ORDER BY known_at NULLS FIRST, precedence, line) AS turn
    FROM internal.closure_rows JOIN (SELECT load_id, precedence FROM internal.live_loads) USING (load_id)
    WHERE coalesce(known_at <= cutoff, true)
),
ended AS (
    SELECT
        c.place, c.closed_from, least(c.closed_until, min(r.reopened_at)) AS closed_until, c.reason, c.known_at, c.load_id
    FROM known c
    LEFT JOIN known r ON upper(r.place) = upper(c.place) AND r.turn > c.turn AND r.reopened_at >= c.closed_from
    WHERE c.closed_from IS NOT NULL
    GROUP BY c.turn, c.place, c.closed_from, c.closed_until, c.reason, c.known_at, c.load_id
)
SELECT place, closed_from, closed_until, reason, min(known_at) AS known_at, min(load_id) AS load_id
FROM ended WHERE coalesce(closed_until > closed_from, true)
GROUP BY place, closed_from, closed_until, reason;

CREATE OR REPLACE VIEW closures AS FROM internal.closures_as_of('infinity'::TIMESTAMPTZ);
COMMENT ON VIEW closures IS 'Each closure that berthwise close or a closures file has recorded. Those of port.toml are not here.';
COMMENT ON COLUMN closures.place IS 'A berth, the id of a channel, or the word channel for all of them.';
COMMENT ON COLUMN closures.closed_until IS 'Its own end, or its reopening if that came first. NULL means until further notice.';
