CREATE TABLE arrival_advice (
    schedule_id INTEGER NOT NULL,
    vessel VARCHAR NOT NULL,
    vessel_id VARCHAR NOT NULL,
    pilot_boarding_at TIMESTAMPTZ NOT NULL,
    waiting_h DOUBLE NOT NULL,
    situation VARCHAR NOT NULL,
    note VARCHAR NOT NULL,
    position_at TIMESTAMPTZ,
    distance_nm DOUBLE,
    last_speed_kn DOUBLE,
    speed_kn DOUBLE,
    anchorage_avoided_h DOUBLE,
    fuel_saved_t DOUBLE,
    co2_saved_t DOUBLE,
    assumptions VARCHAR
);
COMMENT ON TABLE arrival_advice IS 'Just-in-time advice for each inbound ship that would wait in a stored plan.';
COMMENT ON COLUMN arrival_advice.vessel IS 'The call''s name in the plan; see scheduled_calls.';
COMMENT ON COLUMN arrival_advice.vessel_id IS 'See vessels.';
COMMENT ON COLUMN arrival_advice.pilot_boarding_at IS 'When to be at the pilot boarding place.';
COMMENT ON COLUMN arrival_advice.waiting_h IS 'How long it waits in the plan if it comes as announced.';
COMMENT ON COLUMN arrival_advice.situation IS 'slow-down, minimum-speed, no-slack, late, not-approaching, at-anchor, in-port, stale-position, no-position or no-boarding-place.';
COMMENT ON COLUMN arrival_advice.note IS 'The situation in words.';
COMMENT ON COLUMN arrival_advice.position_at IS 'Its last position at or before the plan''s as_of, within a week.';
COMMENT ON COLUMN arrival_advice.distance_nm IS 'From that position to the pilot boarding place, by great circle. NULL if the position is stale.';
COMMENT ON COLUMN arrival_advice.last_speed_kn IS 'Over ground, at that position.';
COMMENT ON COLUMN arrival_advice.speed_kn IS 'The speed advised from that position. NULL if none can be.';
COMMENT ON COLUMN arrival_advice.anchorage_avoided_h IS 'How much later it arrives at speed_kn than at last_speed_kn. NULL if that is not known.';
COMMENT ON COLUMN arrival_advice.fuel_saved_t IS 'An estimate; see assumptions. NULL if there is none.';
COMMENT ON COLUMN arrival_advice.co2_saved_t IS 'An estimate; see assumptions. NULL if there is none.';
COMMENT ON COLUMN arrival_advice.assumptions IS 'What the estimates rest on.';
