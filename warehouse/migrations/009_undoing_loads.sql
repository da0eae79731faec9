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

-- What is needed to read a load's file again, and to notice that the inbox would read it otherwise.
CREATE TABLE internal.load_settings (
    load_id INTEGER NOT NULL,
    mapping VARCHAR NOT NULL,  -- The mapping with which it was read, flags included, as JSON.
    inbox_mapping VARCHAR NOT NULL,  -- The mapping.toml that lay beside it in the inbox, or {}.
    port_zone VARCHAR  -- For AIS whose header says local time, the port's zone.
);

-- An earlier format kept only the reading, in which the port's zone and a mapping's look alike. The
-- versions tell which zones the port has had. A second reading of a file was always given by hand.
INSERT INTO internal.load_settings
WITH mapped AS (
    SELECT load_id, precedence, content_sha256, json_merge_patch(reading, CASE
        WHEN kind != 'ais' AND (reading ->> 'timezone') IN (SELECT settings ->> 'timezone' FROM schedules)
        THEN '{"timezone": null}' ELSE '{"bbox": null}'
    END)::VARCHAR AS mapping
    FROM loads
)
SELECT
    load_id, mapping,
    CASE WHEN row_number() OVER readings > 1 THEN first_value(mapping) OVER readings ELSE '{}' END, NULL
FROM mapped WINDOW readings AS (PARTITION BY precedence, content_sha256 ORDER BY load_id);

-- The Parquet files of positions, by their path within store/. Each holds part of one UTC day.
CREATE TABLE internal.position_files (
    path VARCHAR NOT NULL,
    day DATE NOT NULL,
    load_ids INTEGER[] NOT NULL,
    repeats BOOLEAN NOT NULL,  -- It holds positions that an earlier load also has, and is not in ais_positions.
    expired BOOLEAN NOT NULL,  -- It was deleted for its age, and what was derived from it is kept.
    bytes BIGINT,  -- This and the rest are NULL for a file of an earlier format.
    crc32 BIGINT,
    first_at TIMESTAMPTZ,
    last_at TIMESTAMPTZ
);
INSERT INTO internal.position_files BY NAME
SELECT path, day, [load_id] AS load_ids, false AS repeats, false AS expired FROM internal.ais_files;
DROP TABLE internal.ais_files;

-- Files that no longer count, and stay on disk for a while for readers of earlier commits.
CREATE TABLE internal.superseded_files (
    path VARCHAR NOT NULL,
    superseded_at TIMESTAMPTZ NOT NULL
);

-- The loads of an earlier format, which dropped a position if an earlier load had it too.
CREATE TABLE internal.loads_without_repeats AS
SELECT load_id FROM loads WHERE kind = 'ais' AND rows_duplicate > 0 AND replaced_by IS NULL;

-- The days on which a load has lost positions. NULL stands for days that are not known.
CREATE TABLE internal.lost_positions (
    load_id INTEGER NOT NULL,
    day DATE
);
INSERT INTO internal.lost_positions
SELECT DISTINCT later.load_id, NULL::DATE
FROM internal.loads_without_repeats later JOIN loads earlier
    ON earlier.kind = 'ais' AND later.load_id BETWEEN earlier.load_id + 1 AND earlier.replaced_by - 1;
