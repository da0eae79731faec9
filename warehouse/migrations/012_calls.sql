CREATE TABLE calls (
    stay_id VARCHAR NOT NULL,
    call_ref VARCHAR,
    vessel_id VARCHAR NOT NULL,
    vessel_name VARCHAR,
    status VARCHAR NOT NULL,
    berth VARCHAR,
    terminal VARCHAR,
    eta TIMESTAMPTZ,
    etd TIMESTAMPTZ,
    ata TIMESTAMPTZ,
    atd TIMESTAMPTZ,
    roads_at TIMESTAMPTZ,
    length_m DOUBLE,
    beam_m DOUBLE,
    draught_m DOUBLE,
    handling_h DOUBLE,
    pilot BOOLEAN,
    note VARCHAR,
    known_at TIMESTAMPTZ,
    load_id INTEGER NOT NULL
);
COMMENT ON TABLE calls IS 'Each call on record at each of its berths, with its present values. call_values has the source of each. What only AIS shows is in berth_stays.';
COMMENT ON COLUMN calls.status IS 'expected, arrived, sailed, cancelled or withdrawn, by the records alone.';
COMMENT ON COLUMN calls.berth IS 'As the record writes it.';
COMMENT ON COLUMN calls.note IS 'The note of its latest correction that has one.';
COMMENT ON COLUMN calls.load_id IS 'The load that cancelled it, the snapshot that it left, or else its latest record.';
COMMENT ON COLUMN calls.known_at IS 'When that load or record became known, if it says.';

CREATE TABLE internal.call_values (
    stay_id VARCHAR NOT NULL,
    field VARCHAR NOT NULL,
    value VARCHAR NOT NULL,
    known_at TIMESTAMPTZ,
    load_id INTEGER NOT NULL,
    line BIGINT
);

-- Records are resolved into calls by other rules than in format 8, so the stays are derived again.
DELETE FROM internal.derived_from;
