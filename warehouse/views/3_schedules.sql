CREATE OR REPLACE VIEW internal.published AS
SELECT model, arg_max(schedule_id, publication_id) AS schedule_id
FROM publications JOIN schedules USING (schedule_id)
GROUP BY model;

CREATE OR REPLACE VIEW current_schedule AS
SELECT model, c.* FROM internal.published JOIN scheduled_calls c USING (schedule_id);
COMMENT ON VIEW current_schedule IS 'The rows of scheduled_calls for the published version of each model.';

CREATE OR REPLACE VIEW schedules_in_force AS
SELECT
    model, schedule_id, published_at AS in_force_from,
    lead(published_at) OVER (PARTITION BY model ORDER BY publication_id) AS in_force_until
FROM publications JOIN schedules USING (schedule_id);
COMMENT ON VIEW schedules_in_force IS 'Which version was the published plan of each model, and when. in_force_until is NULL for the present one.';
