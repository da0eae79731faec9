CREATE OR REPLACE VIEW failed_checks AS
SELECT
    c.schedule_id, s.model, c.checked_at, c.compared_with,
    c.held_back AND NOT EXISTS (
        SELECT 1 FROM publications p WHERE p.schedule_id = c.schedule_id AND p.published_at >= c.checked_at
    ) AS held_back,
    c.reasons
FROM internal.publishing_checks c JOIN schedules s ON s.schedule_id = c.schedule_id
WHERE c.check_id IN (SELECT max(check_id) FROM internal.publishing_checks GROUP BY schedule_id)
    AND len(c.reasons) > 0;
COMMENT ON VIEW failed_checks IS 'Each version that failed the checks of [publishing] when it was last to be published, with the reasons.';
COMMENT ON COLUMN failed_checks.compared_with IS 'The published version that it was to replace. NULL if none covered its time.';
COMMENT ON COLUMN failed_checks.held_back IS 'It is still a draft. False if it was published all the same.';
