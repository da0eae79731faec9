-- The loads that count. Order them by precedence, which no two share, and never by load_id: a file
-- that is read again gets a new load_id and keeps its precedence. A draft's loads count only on
-- the connections that plan it.
CREATE OR REPLACE VIEW internal.live_loads AS
SELECT load_id, kind, precedence FROM loads
WHERE replaced_by IS NULL AND removed_at IS NULL AND (NOT in_draft OR getvariable('drafting') IS NOT NULL);

-- The Parquet files behind ais_positions.
CREATE OR REPLACE VIEW internal.ais_files AS
SELECT day, path FROM internal.position_files WHERE NOT repeats AND NOT expired;

-- The days that cannot be derived again, because their positions or those next to them have
-- expired. A day whose digest was cleared has had positions added or taken out, and must be.
CREATE OR REPLACE VIEW internal.frozen_days AS
SELECT day, inputs_md5 FROM internal.ais_days
WHERE inputs_md5 != '' AND day IN (
    SELECT day - DATE '1970-01-01' + beside
    FROM internal.position_files CROSS JOIN (VALUES (-1), (0), (1)) AS days(beside) WHERE expired
);

-- The port's area for each load that also kept positions beyond it, in the approaches.
CREATE OR REPLACE VIEW internal.load_areas AS
SELECT load_id, box[1] AS west, box[2] AS south, box[3] AS east, box[4] AS north
FROM (
    SELECT load_id, (reading->'bbox')::DOUBLE[] AS box FROM loads WHERE (reading->>'approach_nm') IS NOT NULL
);
