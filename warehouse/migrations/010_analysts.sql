-- The berths of port.toml, copied at each commit so that any client can read them.
CREATE TABLE internal.berths (
    berth_id VARCHAR NOT NULL,
    terminal VARCHAR,
    aliases VARCHAR[] NOT NULL,
    length_m DOUBLE,
    depth_m DOUBLE,
    longest_seen_m DOUBLE,
    slots INTEGER NOT NULL,
    transit_h DOUBLE,
    latitude DOUBLE,
    longitude DOUBLE,
    radius_m DOUBLE
);

-- Each run of a flow. lock_name is the file in store/runs/ that its process holds while it lives.
CREATE TABLE internal.runs (
    run_id INTEGER NOT NULL,
    lock_name VARCHAR NOT NULL,
    flow VARCHAR NOT NULL,
    started_at TIMESTAMPTZ NOT NULL,
    ended_at TIMESTAMPTZ,
    state VARCHAR NOT NULL,
    error VARCHAR,
    load_ids INTEGER[] NOT NULL,
    schedule_ids INTEGER[] NOT NULL,
    flow_run_id VARCHAR
);

ALTER TABLE port_calls ADD COLUMN call_ref VARCHAR;
COMMENT ON COLUMN port_calls.call_ref IS 'The port''s own reference, from the first stay whose record has one. See call_records.';
-- The next plan or daily run derives again, which fills the column.
DELETE FROM internal.derived_from;
