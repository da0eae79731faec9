CREATE OR REPLACE VIEW internal.published AS
SELECT model, arg_max(schedule_id, publication_id) AS schedule_id
FROM publications JOIN schedules USING (schedule_id)
GROUP BY model;

CREATE OR REPLACE VIEW current_schedule AS
SELECT model, c.* FROM internal.published JOIN scheduled_calls c USING (schedule_id);
COMMENT ON VIEW current_schedule IS 'The rows of scheduled_calls for the published version of each model.';
