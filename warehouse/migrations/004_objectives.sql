ALTER TABLE schedules ADD COLUMN objective_name VARCHAR DEFAULT 'cost';
ALTER TABLE schedules ADD COLUMN unit VARCHAR;
ALTER TABLE schedules ADD COLUMN figures JSON DEFAULT '{}';
COMMENT ON COLUMN schedules.objective_name IS 'What objective measures: cost, or one of the model''s own objectives.';
COMMENT ON COLUMN schedules.unit IS 'Of objective, bound and costs. NULL stands for the port''s currency.';
COMMENT ON COLUMN schedules.figures IS 'Other measures of the plan. Each name ends in its unit.';

ALTER TABLE schedule_activities ADD COLUMN quay_end_m DOUBLE;
COMMENT ON COLUMN schedule_activities.quay_position_m IS 'Along a continuous quay: where the hull begins, or where the crane stands at first.';
COMMENT ON COLUMN schedule_activities.quay_end_m IS 'Where the hull ends, or where a crane that moves arrives.';
