-- A digest of the loads and settings behind the derived tables.
CREATE TABLE internal.derived_from (
    inputs_sha256 VARCHAR NOT NULL
);

-- What each day of positions was last read from, and who was followed as a ship, tug or pilot boat.
-- Here and in the next two tables, a day counts from 1970-01-01 and a _t is seconds from then.
CREATE TABLE internal.ais_days (
    day INTEGER NOT NULL,
    inputs_md5 VARCHAR NOT NULL
);

CREATE TABLE internal.ais_followed (
    mmsi BIGINT NOT NULL,
    from_t DOUBLE NOT NULL,
    until_t DOUBLE NOT NULL,
    role VARCHAR NOT NULL
);

-- Where ships lay still on each day. came and went say how an end was seen, if it was.
CREATE TABLE internal.ais_runs (
    day INTEGER NOT NULL,
    mmsi BIGINT NOT NULL,
    first_t DOUBLE NOT NULL,
    last_t DOUBLE NOT NULL,
    carried_over BOOLEAN NOT NULL,
    measured_s DOUBLE NOT NULL,
    latitude DOUBLE NOT NULL,
    longitude DOUBLE NOT NULL,
    wander_m DOUBLE NOT NULL,
    turn_deg DOUBLE,
    came VARCHAR,
    went VARCHAR,
    draught_m DOUBLE,
    load_id INTEGER NOT NULL
);

-- A ship's passages, its passes of the boarding place, and its spells with a tug or pilot boat.
CREATE TABLE internal.ais_events (
    day INTEGER NOT NULL,
    mmsi BIGINT NOT NULL,
    event VARCHAR NOT NULL,
    first_t DOUBLE NOT NULL,
    last_t DOUBLE,
    other_mmsi BIGINT,
    near_from_t DOUBLE,
    near_until_t DOUBLE,
    latitude DOUBLE,
    longitude DOUBLE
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
    at_least_h DOUBLE NOT NULL,
    scheduled BOOLEAN NOT NULL,
    confidence VARCHAR NOT NULL,
    latitude DOUBLE,
    longitude DOUBLE,
    source VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
COMMENT ON TABLE berth_stays IS 'One row for each time that a vessel lay at a berth.';
COMMENT ON COLUMN berth_stays.stay_id IS 'From the first fix, else the call_ref, else the recorded arrival. Later days of data do not change it.';
COMMENT ON COLUMN berth_stays.call_id IS 'See port_calls.';
COMMENT ON COLUMN berth_stays.vessel_id IS 'See vessels.';
COMMENT ON COLUMN berth_stays.berth_id IS 'NULL for a place that neither port.toml nor a record names.';
COMMENT ON COLUMN berth_stays.arrived_at IS 'NULL if it was not observed.';
COMMENT ON COLUMN berth_stays.departed_at IS 'NULL if it was not observed.';
COMMENT ON COLUMN berth_stays.handling_h IS 'From arrival to departure. NULL unless both were observed.';
COMMENT ON COLUMN berth_stays.at_least_h IS 'From the first to the last time that the vessel is known to have been there.';
COMMENT ON COLUMN berth_stays.confidence IS 'high, medium or low for none, one or more of: an end not observed, a scheduled time, no berth_id, a disagreement.';
COMMENT ON COLUMN berth_stays.scheduled IS 'True if a time is a scheduled one, from a source that reports no actual times.';
COMMENT ON COLUMN berth_stays.source IS 'ais, records, or ais+records.';
COMMENT ON COLUMN berth_stays.load_id IS 'The latest load that this row rests on.';

CREATE TABLE anchorage_waits (
    wait_id VARCHAR NOT NULL,
    call_id VARCHAR,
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
COMMENT ON COLUMN anchorage_waits.call_id IS 'See port_calls. NULL if the vessel went to no berth on that visit.';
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
    pilot_met_at TIMESTAMPTZ,
    pilot_latitude DOUBLE,
    pilot_longitude DOUBLE,
    tugs INTEGER,
    towage_h DOUBLE,
    mooring_h DOUBLE,
    source VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
COMMENT ON TABLE movements IS 'Transits to and from berths, and shifts between them.';
COMMENT ON COLUMN movements.stay_id IS 'The stay that it begins, or for direction out, ends.';
COMMENT ON COLUMN movements.vessel_id IS 'See vessels.';
COMMENT ON COLUMN movements.direction IS 'in, out or shift.';
COMMENT ON COLUMN movements.other_end IS 'pilot_boarding, anchorage or berth. NULL if it was not observed.';
COMMENT ON COLUMN movements.pilot_met_at IS 'When a pilot boat came alongside, at pilot_latitude and pilot_longitude.';
COMMENT ON COLUMN movements.tugs IS 'See tug_jobs. NULL if AIS did not see the berth end, or has no tugs.';
COMMENT ON COLUMN movements.towage_h IS 'Between the berth and the furthest point at which a tug was with the vessel.';
COMMENT ON COLUMN movements.mooring_h IS 'How long tugs stayed with the stopped vessel, which stands for the handling of its lines.';
COMMENT ON COLUMN movements.source IS 'ais, records, or ais+records.';
COMMENT ON COLUMN movements.load_id IS 'The latest load that this row rests on.';

CREATE TABLE tug_jobs (
    stay_id VARCHAR NOT NULL,
    direction VARCHAR NOT NULL,
    tug_id VARCHAR NOT NULL,
    tug_mmsi BIGINT NOT NULL,
    tug_name VARCHAR,
    started_at TIMESTAMPTZ NOT NULL,
    ended_at TIMESTAMPTZ NOT NULL,
    towage_h DOUBLE NOT NULL
);
COMMENT ON TABLE tug_jobs IS 'One row for each tug that AIS shows working a movement.';
COMMENT ON COLUMN tug_jobs.stay_id IS 'With direction, the row of movements.';
COMMENT ON COLUMN tug_jobs.tug_id IS 'Its vessel_id in vessels.';

CREATE TABLE port_calls (
    call_id VARCHAR NOT NULL,
    vessel_id VARCHAR NOT NULL,
    mmsi BIGINT,
    vessel_name VARCHAR,
    berth_id VARCHAR,
    stays INTEGER NOT NULL,
    anchored_at TIMESTAMPTZ,
    anchored_source VARCHAR,
    waiting_h DOUBLE,
    arrived_at TIMESTAMPTZ,
    arrived_source VARCHAR,
    departed_at TIMESTAMPTZ,
    departed_source VARCHAR,
    handling_h DOUBLE,
    disagreements INTEGER NOT NULL,
    source VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
COMMENT ON TABLE port_calls IS 'One row for each visit: its waits and berth stays, until the vessel leaves the port.';
COMMENT ON COLUMN port_calls.vessel_id IS 'See vessels.';
COMMENT ON COLUMN port_calls.berth_id IS 'The first berth.';
COMMENT ON COLUMN port_calls.anchored_at IS 'When it anchored to wait for the berth.';
COMMENT ON COLUMN port_calls.arrived_at IS 'At the first berth.';
COMMENT ON COLUMN port_calls.arrived_source IS 'ais, records, or schedule for a planned time taken as kept. Likewise anchored_source and departed_source.';
COMMENT ON COLUMN port_calls.disagreements IS 'Its number of rows in disagreements.';
COMMENT ON COLUMN port_calls.departed_at IS 'From the last berth.';
COMMENT ON COLUMN port_calls.handling_h IS 'The sum over its stays. NULL unless all were observed whole.';
COMMENT ON COLUMN port_calls.source IS 'ais, records, or ais+records.';
COMMENT ON COLUMN port_calls.load_id IS 'The latest load that this row rests on.';

CREATE TABLE disagreements (
    call_id VARCHAR NOT NULL,
    stay_id VARCHAR NOT NULL,
    vessel_id VARCHAR NOT NULL,
    vessel_name VARCHAR,
    field VARCHAR NOT NULL,
    ais_value VARCHAR NOT NULL,
    record_value VARCHAR NOT NULL,
    difference_h DOUBLE
);
COMMENT ON TABLE disagreements IS 'Where AIS and a record differ about one berth stay. AIS was believed.';
COMMENT ON COLUMN disagreements.field IS 'berth_id, arrived_at or departed_at.';
COMMENT ON COLUMN disagreements.difference_h IS 'How much later the record is.';

CREATE TABLE duration_estimates (
    kind VARCHAR NOT NULL,
    scope VARCHAR NOT NULL,
    terminal VARCHAR,
    berth_id VARCHAR,
    size_class_m INTEGER,
    vessel_id VARCHAR,
    p50_h DOUBLE NOT NULL,
    p80_h DOUBLE NOT NULL,
    p95_h DOUBLE NOT NULL,
    sample_size INTEGER NOT NULL,
    censored INTEGER NOT NULL,
    source VARCHAR NOT NULL,
    latest_at TIMESTAMPTZ NOT NULL
);
COMMENT ON TABLE duration_estimates IS 'Quantiles of durations, each group shrunk toward the wider one. A plan draws its own from what was known at its as_of.';
COMMENT ON COLUMN duration_estimates.kind IS 'handling, inbound, outbound, towage or mooring.';
COMMENT ON COLUMN duration_estimates.scope IS 'What the group shares: port, size, terminal, vessel, berth, size at berth, or vessel at berth.';
COMMENT ON COLUMN duration_estimates.size_class_m IS 'Vessels from this length to 50 m more.';
COMMENT ON COLUMN duration_estimates.sample_size IS 'The group''s own durations that were seen whole.';
COMMENT ON COLUMN duration_estimates.censored IS 'Its stays that were cut off, and count as at least as long as was seen.';
COMMENT ON COLUMN duration_estimates.source IS 'ais, records, or ais+records.';
COMMENT ON COLUMN duration_estimates.latest_at IS 'The latest time that the group rests on.';
