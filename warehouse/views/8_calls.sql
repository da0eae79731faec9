-- calls and its values are stored by each derivation, and not resolved here: DuckDB 1.x copies a
-- common table expression at each use, and would never finish planning internal.resolve_calls.
CREATE OR REPLACE VIEW call_values AS
SELECT
    stay_id, call_ref, vessel_name, field, value, v.known_at, l.file AS source, v.load_id, line,
    json_exists(reading, '$.correction') AS by_hand, reading->>'$.correction.note' AS note
FROM internal.call_values v JOIN calls USING (stay_id) JOIN loads l ON l.load_id = v.load_id;
COMMENT ON VIEW call_values IS 'The status and each present value of each row of calls, as text, with the file and line that gave it and when that became known.';
COMMENT ON COLUMN call_values.by_hand IS 'It comes from berthwise calls add, update or cancel.';
