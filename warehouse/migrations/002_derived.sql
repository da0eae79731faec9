-- A digest of the loads and settings behind the derived tables.
CREATE TABLE internal.derived_from (
    inputs_sha256 VARCHAR NOT NULL
);

-- Where ships lay still. An end that was not seen is the edge of the data, or of a gap in it.
CREATE TABLE internal.ais_stops (
    stop_id VARCHAR NOT NULL,
    mmsi BIGINT NOT NULL,
    kind VARCHAR NOT NULL,
    place_id VARCHAR,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    first_at TIMESTAMPTZ NOT NULL,
    last_at TIMESTAMPTZ NOT NULL,
    arrival_seen BOOLEAN NOT NULL,
    departure_seen BOOLEAN NOT NULL,
    elsewhere_at TIMESTAMPTZ,
    boarding_in_at TIMESTAMPTZ,
    boarding_out_at TIMESTAMPTZ,
    draught_m DOUBLE,
    load_id INTEGER NOT NULL
);

CREATE TABLE berth_stays (
    stay_id VARCHAR NOT NULL,
    call_id VARCHAR NOT NULL,
    vessel_id VARCHAR NOT NULL,
    mmsi BIGINT,
    vessel_name VARCHAR,
    berth_id VARCHAR,
    arrived_at TIMESTAMPTZ,
    departed_at TIMESTAMPTZ,
    handling_h DOUBLE,
    scheduled BOOLEAN NOT NULL,
    latitude DOUBLE,
    longitude DOUBLE,
    source VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
COMMENT ON TABLE berth_stays IS 'One row for each time that a vessel lay at a berth.';
COMMENT ON COLUMN berth_stays.call_id IS 'See port_calls.';
COMMENT ON COLUMN berth_stays.vessel_id IS 'See vessels.';
COMMENT ON COLUMN berth_stays.berth_id IS 'NULL for a place that neither port.toml nor a record names.';
COMMENT ON COLUMN berth_stays.arrived_at IS 'NULL if it was not observed.';
COMMENT ON COLUMN berth_stays.departed_at IS 'NULL if it was not observed.';
COMMENT ON COLUMN berth_stays.handling_h IS 'From arrival to departure. NULL unless both were observed.';
COMMENT ON COLUMN berth_stays.scheduled IS 'True if a time is a scheduled one, from a source that reports no actual times.';
COMMENT ON COLUMN berth_stays.source IS 'ais, records, or ais+records.';
COMMENT ON COLUMN berth_stays.load_id IS 'The latest load that this row rests on.';

CREATE TABLE anchorage_waits (
    wait_id VARCHAR NOT NULL,
    vessel_id VARCHAR NOT NULL,
    mmsi BIGINT,
    vessel_name VARCHAR,
    anchorage_id VARCHAR,
    anchored_at TIMESTAMPTZ,
    weighed_at TIMESTAMPTZ,
    waiting_h DOUBLE,
    latitude DOUBLE,
    longitude DOUBLE,
    source VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
COMMENT ON TABLE anchorage_waits IS 'One row for each time that a vessel lay at anchor.';
COMMENT ON COLUMN anchorage_waits.vessel_id IS 'See vessels.';
COMMENT ON COLUMN anchorage_waits.anchored_at IS 'NULL if it was not observed.';
COMMENT ON COLUMN anchorage_waits.weighed_at IS 'NULL if it was not observed.';
COMMENT ON COLUMN anchorage_waits.source IS 'ais, records, or ais+records.';
COMMENT ON COLUMN anchorage_waits.load_id IS 'The latest load that this row rests on.';

CREATE TABLE movements (
    stay_id VARCHAR NOT NULL,
    vessel_id VARCHAR NOT NULL,
    mmsi BIGINT,
    vessel_name VARCHAR,
    direction VARCHAR NOT NULL,
    berth_id VARCHAR,
    other_end VARCHAR,
    started_at TIMESTAMPTZ,
    ended_at TIMESTAMPTZ,
    transit_h DOUBLE,
    source VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
COMMENT ON TABLE movements IS 'Transits to and from berths, and shifts between them.';
COMMENT ON COLUMN movements.stay_id IS 'The stay that it begins, or for direction out, ends.';
COMMENT ON COLUMN movements.vessel_id IS 'See vessels.';
COMMENT ON COLUMN movements.direction IS 'in, out or shift.';
COMMENT ON COLUMN movements.other_end IS 'pilot_boarding, anchorage or berth. NULL if it was not observed.';
COMMENT ON COLUMN movements.source IS 'ais, records, or ais+records.';
COMMENT ON COLUMN movements.load_id IS 'The latest load that this row rests on.';

CREATE TABLE port_calls (
    call_id VARCHAR NOT NULL,
    vessel_id VARCHAR NOT NULL,
    mmsi BIGINT,
    vessel_name VARCHAR,
    berth_id VARCHAR,
    stays INTEGER NOT NULL,
    anchored_at TIMESTAMPTZ,
    waiting_h DOUBLE,
    arrived_at TIMESTAMPTZ,
    departed_at TIMESTAMPTZ,
    handling_h DOUBLE,
    source VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
COMMENT ON TABLE port_calls IS 'One row for each visit: a berth stay and the shifts that follow it.';
COMMENT ON COLUMN port_calls.vessel_id IS 'See vessels.';
COMMENT ON COLUMN port_calls.berth_id IS 'The first berth.';
COMMENT ON COLUMN port_calls.anchored_at IS 'When it anchored to wait for the berth.';
COMMENT ON COLUMN port_calls.arrived_at IS 'At the first berth.';
COMMENT ON COLUMN port_calls.departed_at IS 'From the last berth.';
COMMENT ON COLUMN port_calls.handling_h IS 'The sum over its stays. NULL unless all were observed whole.';
COMMENT ON COLUMN port_calls.source IS 'ais, records, or ais+records.';
COMMENT ON COLUMN port_calls.load_id IS 'The latest load that this row rests on.';

CREATE TABLE duration_estimates (
    kind VARCHAR NOT NULL,
    scope VARCHAR NOT NULL,
    terminal VARCHAR,
    berth_id VARCHAR,
    vessel_id VARCHAR,
    p50_h DOUBLE NOT NULL,
    sample_size INTEGER NOT NULL,
    source VARCHAR NOT NULL,
    latest_at TIMESTAMPTZ NOT NULL
);
COMMENT ON TABLE duration_estimates IS 'Median durations over all history. A plan draws its own from what had ended by its as_of.';
COMMENT ON COLUMN duration_estimates.kind IS 'handling, inbound or outbound.';
COMMENT ON COLUMN duration_estimates.scope IS 'What the sample shares: vessel (at that berth), berth, terminal or port.';
COMMENT ON COLUMN duration_estimates.p50_h IS 'The median.';
COMMENT ON COLUMN duration_estimates.source IS 'ais, records, or ais+records.';
COMMENT ON COLUMN duration_estimates.latest_at IS 'When the last stay or transit in the sample ended.';
