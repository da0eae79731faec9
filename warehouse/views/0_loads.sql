-- The loads that count. Order them by precedence, which no two share, and never by load_id: a file
-- that is read again gets a new load_id and keeps its precedence.
CREATE OR REPLACE VIEW internal.live_loads AS
SELECT load_id, kind, precedence FROM loads WHERE replaced_by IS NULL AND removed_at IS NULL;
