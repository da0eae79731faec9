-- A released migration never changes. Add the next number instead.

CREATE SCHEMA internal;

-- The highest version is the format of this warehouse.
CREATE TABLE internal.migrations (
    version INTEGER NOT NULL,
    applied_at TIMESTAMPTZ NOT NULL
);

-- Views are made anew when the workspace moves or their text changes.
CREATE TABLE internal.views_made_for (
    workspace VARCHAR NOT NULL,
    sql_sha256 VARCHAR NOT NULL
);

CREATE TABLE loads (
    load_id INTEGER PRIMARY KEY,
    kind VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    content_sha256 VARCHAR NOT NULL,
    reading JSON NOT NULL,
    loaded_at TIMESTAMPTZ NOT NULL,
    rows_read BIGINT NOT NULL,
    rows_loaded BIGINT NOT NULL,
    rows_duplicate BIGINT NOT NULL,
    rows_skipped BIGINT NOT NULL,
    rows_rejected BIGINT NOT NULL,
    skipped JSON NOT NULL,
    notes VARCHAR[] NOT NULL,
    replaced_by INTEGER
);
COMMENT ON TABLE loads IS 'One row for each file that was ingested. The last four row counts add up to rows_read.';
COMMENT ON COLUMN loads.kind IS 'The KIND given to ingest.';
COMMENT ON COLUMN loads.reading IS 'The mapping, time zone and area with which the file was read.';
COMMENT ON COLUMN loads.skipped IS 'rows_skipped, by reason.';
COMMENT ON COLUMN loads.notes IS 'What was assumed in reading the file.';
COMMENT ON COLUMN loads.replaced_by IS 'A later load of the same calls, read another way, which counts instead of this one.';

CREATE TABLE rejected_rows (
    load_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    field VARCHAR,
    value VARCHAR,
    reason VARCHAR NOT NULL
);
COMMENT ON TABLE rejected_rows IS 'Each row that failed validation, with the first fault found in it.';
COMMENT ON COLUMN rejected_rows.line IS 'Counted from 1, header included, in the unpacked file.';
COMMENT ON COLUMN rejected_rows.field IS 'The file''s own name for the column at fault.';

-- The Parquet files behind ais_positions, by their path within store/.
CREATE TABLE internal.ais_files (
    load_id INTEGER NOT NULL,
    day DATE NOT NULL,
    path VARCHAR NOT NULL
);

-- The columns of those files. It stays empty.
CREATE TABLE internal.no_positions (
    mmsi BIGINT,
    observed_at TIMESTAMPTZ,
    latitude DOUBLE,
    longitude DOUBLE,
    speed_kn DOUBLE,
    course_deg DOUBLE,
    heading_deg DOUBLE,
    nav_status BIGINT,
    draught_m DOUBLE,
    load_id INTEGER
);

-- Each set of particulars that an MMSI reported in a load.
CREATE TABLE internal.vessel_reports (
    load_id INTEGER NOT NULL,
    mmsi BIGINT NOT NULL,
    imo BIGINT,
    call_sign VARCHAR,
    vessel_name VARCHAR,
    vessel_type VARCHAR,
    length_m DOUBLE,
    beam_m DOUBLE,
    first_seen_at TIMESTAMPTZ NOT NULL,
    last_seen_at TIMESTAMPTZ NOT NULL
);

-- Every valid row of every calls file. Rows of equal content share a record_id.
CREATE TABLE internal.call_rows (
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    record_id VARCHAR NOT NULL,
    mmsi BIGINT,
    imo BIGINT,
    call_sign VARCHAR,
    vessel_name VARCHAR,
    vessel_type VARCHAR,
    length_m DOUBLE,
    beam_m DOUBLE,
    draught_m DOUBLE,
    event VARCHAR NOT NULL,
    call_ref VARCHAR,
    berth VARCHAR,
    from_berth VARCHAR,
    terminal VARCHAR,
    eta TIMESTAMPTZ,
    etd TIMESTAMPTZ,
    ata TIMESTAMPTZ,
    atd TIMESTAMPTZ,
    known_at TIMESTAMPTZ,
    anchored_at TIMESTAMPTZ,
    pilot_boarded_at TIMESTAMPTZ,
    pilot_left_at TIMESTAMPTZ,
    handling_h DOUBLE,
    pilot BOOLEAN,
    cancelled BOOLEAN,
    schedule_only BOOLEAN NOT NULL
);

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

CREATE TABLE schedules (
    schedule_id INTEGER PRIMARY KEY,
    parent_id INTEGER,
    model VARCHAR NOT NULL,
    created_at TIMESTAMPTZ NOT NULL,
    as_of TIMESTAMPTZ NOT NULL,
    replay_date DATE,
    starts_at TIMESTAMPTZ NOT NULL,
    horizon_ends_at TIMESTAMPTZ NOT NULL,
    step_minutes INTEGER NOT NULL,
    method VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    stop_reason VARCHAR NOT NULL,
    objective DOUBLE NOT NULL,
    bound DOUBLE NOT NULL,
    gap DOUBLE NOT NULL,
    fcfs_objective DOUBLE,
    seconds DOUBLE NOT NULL,
    timings JSON NOT NULL,
    costs JSON NOT NULL,
    notes VARCHAR[] NOT NULL,
    load_ids INTEGER[] NOT NULL,
    library_versions JSON NOT NULL,
    settings JSON NOT NULL,
    instance JSON NOT NULL,
    solution JSON NOT NULL
);
COMMENT ON TABLE schedules IS 'One row for each stored plan. A version never changes.';
COMMENT ON COLUMN schedules.parent_id IS 'The model''s published version when this one was made.';
COMMENT ON COLUMN schedules.as_of IS 'The plan uses what was known then.';
COMMENT ON COLUMN schedules.replay_date IS 'Set if the requests are the calls observed on this day.';
COMMENT ON COLUMN schedules.starts_at IS 'Step 0 of the instance.';
COMMENT ON COLUMN schedules.status IS 'optimal (proven) or feasible (valid, within gap of the best).';
COMMENT ON COLUMN schedules.stop_reason IS 'finished, time-limit, size-limit or interrupted.';
COMMENT ON COLUMN schedules.bound IS 'No valid plan for this instance costs less.';
COMMENT ON COLUMN schedules.gap IS '(objective - bound) / objective.';
COMMENT ON COLUMN schedules.fcfs_objective IS 'The cost of first come, first served, where that finds a plan.';
COMMENT ON COLUMN schedules.timings IS 'Seconds, by phase of the solver.';
COMMENT ON COLUMN schedules.costs IS 'The objective, by part.';
COMMENT ON COLUMN schedules.notes IS 'What the plan had to assume.';
COMMENT ON COLUMN schedules.load_ids IS 'The loads that the warehouse held.';
COMMENT ON COLUMN schedules.settings IS 'port.toml as it was, defaults filled in.';
COMMENT ON COLUMN schedules.instance IS 'What was solved, in the form that berthwise solve reads.';
COMMENT ON COLUMN schedules.solution IS 'The plan in the model''s own form, as its checker read it.';

CREATE TABLE schedule_activities (
    schedule_id INTEGER NOT NULL,
    vessel VARCHAR,
    kind VARCHAR NOT NULL,
    resource_kind VARCHAR NOT NULL,
    resource VARCHAR NOT NULL,
    starts_at TIMESTAMPTZ NOT NULL,
    ends_at TIMESTAMPTZ,
    quay_position_m DOUBLE
);
COMMENT ON TABLE schedule_activities IS 'Each use of a resource in a stored plan.';
COMMENT ON COLUMN schedule_activities.vessel IS 'The call''s name in the plan; see scheduled_calls. NULL for a rest.';
COMMENT ON COLUMN schedule_activities.kind IS 'inbound, shift, alongside, outbound, pilotage, rest, towage or mooring.';
COMMENT ON COLUMN schedule_activities.resource_kind IS 'berth, channel, pilot, tug or boatmen.';
COMMENT ON COLUMN schedule_activities.ends_at IS 'NULL for a stay whose departure lies beyond the plan.';

CREATE TABLE scheduled_calls (
    schedule_id INTEGER NOT NULL,
    vessel VARCHAR NOT NULL,
    vessel_id VARCHAR NOT NULL,
    stay_id VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    requested_berth VARCHAR,
    requested_at TIMESTAMPTZ,
    berth_id VARCHAR,
    inbound_at TIMESTAMPTZ,
    berthed_at TIMESTAMPTZ,
    departs_at TIMESTAMPTZ,
    waiting_h DOUBLE,
    overstay_h DOUBLE,
    held_by VARCHAR[] NOT NULL,
    handling_h DOUBLE,
    handling_source VARCHAR,
    handling_sample_size INTEGER,
    transit_source VARCHAR,
    unserved_reason VARCHAR,
    assumptions VARCHAR[] NOT NULL
);
COMMENT ON TABLE scheduled_calls IS 'Each call of a stored plan, served or not.';
COMMENT ON COLUMN scheduled_calls.vessel IS 'The call''s name in the plan: the vessel''s, numbered if it calls again.';
COMMENT ON COLUMN scheduled_calls.vessel_id IS 'See vessels.';
COMMENT ON COLUMN scheduled_calls.stay_id IS 'See berth_stays, once the stay has begun.';
COMMENT ON COLUMN scheduled_calls.status IS 'planned, alongside (already there) or unserved.';
COMMENT ON COLUMN scheduled_calls.requested_at IS 'When it asked to be at the berth.';
COMMENT ON COLUMN scheduled_calls.inbound_at IS 'When it starts in.';
COMMENT ON COLUMN scheduled_calls.berthed_at IS 'NULL if it is already alongside.';
COMMENT ON COLUMN scheduled_calls.departs_at IS 'NULL if that lies beyond the plan.';
COMMENT ON COLUMN scheduled_calls.waiting_h IS 'How much later it starts in than it could have.';
COMMENT ON COLUMN scheduled_calls.overstay_h IS 'How long it is kept at the berth when ready to leave.';
COMMENT ON COLUMN scheduled_calls.held_by IS 'What it waits for.';
COMMENT ON COLUMN scheduled_calls.handling_source IS 'Where handling_h comes from.';
COMMENT ON COLUMN scheduled_calls.transit_source IS 'Where the inbound transit time comes from.';
COMMENT ON COLUMN scheduled_calls.assumptions IS 'The defaults from port.toml that this call rests on.';

CREATE TABLE publications (
    publication_id INTEGER PRIMARY KEY,
    schedule_id INTEGER NOT NULL,
    published_at TIMESTAMPTZ NOT NULL
);
COMMENT ON TABLE publications IS 'Each time that a version became its model''s current plan.';
