-- Every valid row of every charters file. Rows of equal content share a record_id, apart from
-- batches that are alike within one file.
CREATE TABLE internal.charter_rows (
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    record_id VARCHAR NOT NULL,
    charter_ref VARCHAR,
    vessel_name VARCHAR,
    known_at TIMESTAMPTZ,
    imo BIGINT,
    status VARCHAR,
    arrival_at TIMESTAMPTZ,
    max_wait_h DOUBLE,
    laydays DOUBLE,
    laytime_h DOUBLE,
    demurrage_per_day DOUBLE,
    despatch_per_day DOUBLE,
    terms VARCHAR,
    tide_dependent BOOLEAN,
    length_m DOUBLE,
    draught_m DOUBLE,
    positions VARCHAR,
    batch_ref VARCHAR,
    tonnes DOUBLE,
    hangar VARCHAR,
    level BIGINT,
    available_at TIMESTAMPTZ
);

ALTER TABLE scheduled_calls ADD COLUMN laycan_from TIMESTAMPTZ;
ALTER TABLE scheduled_calls ADD COLUMN laycan_until TIMESTAMPTZ;
ALTER TABLE scheduled_calls ADD COLUMN demurrage DOUBLE;
ALTER TABLE scheduled_calls ADD COLUMN despatch DOUBLE;
COMMENT ON COLUMN scheduled_calls.laycan_from IS 'For a vessel not yet chartered, the start of the laycan to offer.';
COMMENT ON COLUMN scheduled_calls.laycan_until IS 'The end of that laycan. The plan holds for a vessel that berths at any step before it.';
COMMENT ON COLUMN scheduled_calls.demurrage IS 'What the port pays for loading late, in its currency. Set by laycan, for vessels that are chartered.';
COMMENT ON COLUMN scheduled_calls.despatch IS 'What the port earns by loading early.';

ALTER TABLE schedule_activities ADD COLUMN batch VARCHAR;
ALTER TABLE schedule_activities ADD COLUMN tonnes DOUBLE;
COMMENT ON COLUMN schedule_activities.batch IS 'The cargo batch that is loaded or conveyed; see cargo_batches.';
COMMENT ON COLUMN schedule_activities.tonnes IS 'Of the batch, on its loading row only.';

COMMENT ON COLUMN schedules.bound IS 'No valid plan for this instance does better: none has a lower objective, or for money, which is maximised, a higher one.';
COMMENT ON COLUMN schedules.gap IS 'The distance from objective to bound, over the larger of their sizes.';
COMMENT ON COLUMN schedules.fcfs_objective IS 'The objective of first come, first served, where that finds a plan.';
