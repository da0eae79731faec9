-- A job may have several rows in one file, such as one for each tug.
CREATE OR REPLACE VIEW job_records AS
SELECT
    job_ref, call_ref, vessel_ref, vessel_name, imo, mmsi, call_sign, vessel_type, vessel_subtype,
    length_m, beam_m, draught_m, gross_tonnage, movement, berth, from_berth, channel,
    started_at, ended_at, internal.hours(started_at, ended_at) AS duration_h, tugs,
    string_split(tug_names, ', ') AS tug_names, string_split(pilot_names, ', ') AS pilot_names,
    load_id, line
FROM internal.job_rows JOIN (SELECT load_id, precedence FROM internal.live_loads) USING (load_id)
QUALIFY row_number() OVER (PARTITION BY record_id, load_id ORDER BY line) = 1
    AND precedence = max(precedence) OVER (PARTITION BY coalesce(job_ref, record_id));
COMMENT ON VIEW job_records IS 'Each tug or pilot job of the jobs files. Of two files that give one job_ref, the later counts.';
COMMENT ON COLUMN job_records.vessel_ref IS 'The log''s own number for the ship.';
COMMENT ON COLUMN job_records.movement IS 'in, out or shift.';
COMMENT ON COLUMN job_records.berth IS 'The berth that the ship goes to, or leaves on its way out. A shift begins at from_berth.';
COMMENT ON COLUMN job_records.channel IS 'The channel or entrance that was used.';
COMMENT ON COLUMN job_records.tugs IS 'The number of tugs, as stated or counted from tug_names.';
