ALTER TABLE loads ADD COLUMN precedence INTEGER;
ALTER TABLE loads ADD COLUMN removed_at TIMESTAMPTZ;
COMMENT ON COLUMN loads.precedence IS 'Its place in the order of the files: the load_id of the file''s first reading.';
COMMENT ON COLUMN loads.removed_at IS 'When loads remove took it out. A load counts while this and replaced_by are NULL.';

UPDATE loads SET precedence = firsts.precedence
FROM (
    WITH RECURSIVE readings(precedence, load_id) AS (
        SELECT load_id, load_id FROM loads
        UNION
        SELECT readings.precedence, replaced_by FROM readings JOIN loads USING (load_id) WHERE replaced_by IS NOT NULL
    )
    SELECT load_id, min(precedence) AS precedence FROM readings GROUP BY load_id
) firsts
WHERE firsts.load_id = loads.load_id;
