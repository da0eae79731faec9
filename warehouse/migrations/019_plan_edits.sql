CREATE TABLE plan_edits (
    edit_id INTEGER PRIMARY KEY,
    made_at TIMESTAMPTZ NOT NULL,
    action VARCHAR NOT NULL,
    description VARCHAR NOT NULL,
    note VARCHAR,
    based_on INTEGER NOT NULL,
    schedule_id INTEGER NOT NULL,
    load_id INTEGER,
    stay_id VARCHAR,
    pinned_berth VARCHAR,
    pinned_at TIMESTAMPTZ
);
COMMENT ON TABLE plan_edits IS 'Each change that a planner made to a draft, and each time that one was published or discarded.';
COMMENT ON COLUMN plan_edits.made_at IS 'By the clock, and not the time that the plan is as of.';
COMMENT ON COLUMN plan_edits.action IS 'move, unpin, late, cancel, add, close, replan, publish or discard.';
COMMENT ON COLUMN plan_edits.based_on IS 'The published version that the draft started from.';
COMMENT ON COLUMN plan_edits.schedule_id IS 'The draft that the change gave, or that was published or discarded.';
COMMENT ON COLUMN plan_edits.load_id IS 'The correction or the closure that it stored; see loads. Discarding removes it.';
COMMENT ON COLUMN plan_edits.stay_id IS 'The call that it is about; see scheduled_calls.';
