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
