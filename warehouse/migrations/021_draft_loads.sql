ALTER TABLE loads ADD COLUMN in_draft BOOLEAN DEFAULT false;
COMMENT ON COLUMN loads.in_draft IS 'It is a change to a draft on the board, and counts only for that draft until it is published.';

UPDATE loads SET in_draft = true WHERE load_id IN (
    SELECT load_id FROM plan_edits WHERE edit_id > (
        SELECT coalesce(max(edit_id), 0) FROM plan_edits e
        WHERE action IN ('publish', 'discard') OR EXISTS (
            FROM publications p WHERE p.schedule_id = e.schedule_id AND published_at >= made_at
        )
    )
);
