ALTER TABLE schedules ADD COLUMN based_on INTEGER;
ALTER TABLE schedules ADD COLUMN what_if VARCHAR[] DEFAULT [];
ALTER TABLE schedules ADD COLUMN time_limit_s DOUBLE;
ALTER TABLE schedules ADD COLUMN inputs_sha256 VARCHAR;
ALTER TABLE schedules ADD COLUMN rows_sha256 VARCHAR;
COMMENT ON COLUMN schedules.based_on IS 'The version whose berths and times this one tried to keep. NULL if it was made afresh.';
COMMENT ON COLUMN schedules.what_if IS 'What a what-if supposed.';
COMMENT ON COLUMN schedules.inputs_sha256 IS 'Of the calls, settings and options. The same inputs make no second version.';
COMMENT ON COLUMN schedules.rows_sha256 IS 'Of its calls and activities as they were stored, for schedules verify.';

ALTER TABLE scheduled_calls ADD COLUMN frozen BOOLEAN DEFAULT false;
ALTER TABLE scheduled_calls ADD COLUMN pinned_berth VARCHAR;
ALTER TABLE scheduled_calls ADD COLUMN pinned_at TIMESTAMPTZ;
COMMENT ON COLUMN scheduled_calls.frozen IS 'It had a movement under way or inside the freeze window, and that was kept.';
COMMENT ON COLUMN scheduled_calls.pinned_berth IS 'A planner fixed its berth.';
COMMENT ON COLUMN scheduled_calls.pinned_at IS 'A planner fixed when it berths; if it is alongside, when it leaves.';
