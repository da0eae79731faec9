CREATE OR REPLACE MACRO internal.call_key(call_ref, imo, mmsi, vessel_name, eta) AS
    coalesce('ref:' || call_ref, concat_ws('@',
        coalesce('imo:' || imo, 'mmsi:' || mmsi, 'name:' || upper(vessel_name)), epoch(eta)
    ));

-- The rows of the bays files that count. Those of one call_key speak of the same call, and of two
-- on the same bay, the one with the higher revision stands.
CREATE OR REPLACE VIEW internal.live_bays AS
SELECT
    r.*,
    internal.call_key(call_ref, imo, mmsi, vessel_name, eta) AS call_key,
    (coalesce(known_at, '-infinity'), precedence, line) AS revision
FROM internal.bay_rows r JOIN internal.live_loads USING (load_id);

CREATE OR REPLACE VIEW bay_work AS
SELECT call_ref, vessel_name, imo, mmsi, eta, bay, offset_m, moves, work_h, known_at, load_id, line,
    min_cranes, max_cranes, latest_departure_at
FROM internal.live_bays
QUALIFY row_number() OVER (PARTITION BY call_key, bay ORDER BY revision DESC) = 1;
COMMENT ON VIEW bay_work IS 'The work at each bay of each call, as last revised. A call goes by its call_ref, or else by its vessel and eta.';
COMMENT ON COLUMN bay_work.bay IS 'Its number, counted from the bow.';
COMMENT ON COLUMN bay_work.offset_m IS 'From the bow to the middle of the bay, if the file says.';
COMMENT ON COLUMN bay_work.moves IS 'Crane moves: discharge, load and restow together.';
COMMENT ON COLUMN bay_work.work_h IS 'Hours of work for one crane, if the file says. A plan takes them before moves.';
COMMENT ON COLUMN bay_work.known_at IS 'When the row became known, if it says.';
COMMENT ON COLUMN bay_work.min_cranes IS 'The fewest cranes of the whole call, if this row says.';
COMMENT ON COLUMN bay_work.max_cranes IS 'The most cranes of the whole call, if this row says.';
COMMENT ON COLUMN bay_work.latest_departure_at IS 'When the vessel must have left, if this row says.';
