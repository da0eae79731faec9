ALTER TABLE schedules ADD COLUMN objective_name VARCHAR DEFAULT 'cost';
ALTER TABLE schedules ADD COLUMN unit VARCHAR;
ALTER TABLE schedules ADD COLUMN figures JSON DEFAULT '{}';
COMMENT ON COLUMN schedules.objective_name IS 'What objective measures: cost, or one of the model''s own objectives.';
COMMENT ON COLUMN schedules.unit IS 'Of objective, bound and costs. NULL stands for the port''s currency.';
COMMENT ON COLUMN schedules.figures IS 'Other measures of the plan. Each name ends in its unit.';
