CREATE OR REPLACE VIEW berths AS FROM internal.berths;
COMMENT ON VIEW berths IS 'Each berth in port.toml. Outside Berthwise, as it was at the last commit.';
COMMENT ON COLUMN berths.aliases IS 'Its other names in the records.';
COMMENT ON COLUMN berths.length_m IS 'NULL if port.toml does not say. Likewise terminal, depth_m and transit_h.';
COMMENT ON COLUMN berths.longest_seen_m IS 'The longest vessel that discover saw there.';
COMMENT ON COLUMN berths.slots IS 'How many vessels it takes at once.';
COMMENT ON COLUMN berths.latitude IS 'Of its position, or the mean of the corners of its polygon.';
COMMENT ON COLUMN berths.radius_m IS 'Around its position. NULL if it has a polygon, or no position.';

CREATE OR REPLACE VIEW runs AS SELECT * EXCLUDE (lock_name) FROM internal.runs;
COMMENT ON VIEW runs IS 'Each run of the daily flow or of a backfill, whether or not it succeeded.';
COMMENT ON COLUMN runs.flow IS 'daily or backfill.';
COMMENT ON COLUMN runs.ended_at IS 'NULL while it runs, and if it crashed.';
COMMENT ON COLUMN runs.state IS 'running, completed, failed, cancelled or crashed. A killed run shows as running until another begins or ends.';
COMMENT ON COLUMN runs.error IS 'Why it did not complete.';
COMMENT ON COLUMN runs.load_ids IS 'The loads that it stored; see loads.';
COMMENT ON COLUMN runs.schedule_ids IS 'The versions that it stored, and those that a daily run found to be its plan already; see schedules.';
COMMENT ON COLUMN runs.flow_run_id IS 'Its id in Prefect. NULL if it ended before the flow began.';
