-- The meanings of the columns of call_records that describe the ship, its cargo and its handling.
COMMENT ON COLUMN call_records.vessel_subtype IS 'A finer type, such as container, bulk, ro-ro, gas, cruise or ferry.';
COMMENT ON COLUMN call_records.departure_draught_m IS 'The draught on leaving.';
COMMENT ON COLUMN call_records.tonnes_in IS 'Cargo to discharge; tonnes_out is cargo to load.';
COMMENT ON COLUMN call_records.tonnes IS 'Cargo whose direction the record does not give. It is never a sum of tonnes_in and tonnes_out.';
COMMENT ON COLUMN call_records.moves IS 'Container moves in all, if the record states that. It is never a sum of the three kinds.';
COMMENT ON COLUMN call_records.priority IS 'A weight: the greater the number, the more the call matters.';
COMMENT ON COLUMN call_records.tugs_in IS 'The tugs used to berth; tugs_out are those used to leave. Both may be known only afterwards.';
COMMENT ON COLUMN call_records.roads_at IS 'When it actually arrived in the roads.';
