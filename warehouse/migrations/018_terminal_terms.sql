-- What the port's rules ask of a chartered vessel.
ALTER TABLE internal.charter_rows ADD COLUMN beam_m DOUBLE;
ALTER TABLE internal.charter_rows ADD COLUMN departure_draught_m DOUBLE;
ALTER TABLE internal.charter_rows ADD COLUMN shipping_line VARCHAR;
ALTER TABLE internal.charter_rows ADD COLUMN priority DOUBLE;
ALTER TABLE internal.charter_rows ADD COLUMN commodity VARCHAR;

-- What a bay list may say of its whole call.
ALTER TABLE internal.bay_rows ADD COLUMN min_cranes BIGINT;
ALTER TABLE internal.bay_rows ADD COLUMN max_cranes BIGINT;
ALTER TABLE internal.bay_rows ADD COLUMN latest_departure_at TIMESTAMPTZ;
