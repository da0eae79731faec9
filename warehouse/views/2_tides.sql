CREATE OR REPLACE VIEW tide_levels AS
SELECT level_at, height_m, extreme, load_id
FROM internal.tide_rows JOIN internal.live_loads USING (load_id)
QUALIFY row_number() OVER (PARTITION BY level_at ORDER BY precedence DESC, line) = 1;
COMMENT ON VIEW tide_levels IS 'The height of the tide above its table''s datum. Of two loads, the later counts.';
COMMENT ON COLUMN tide_levels.extreme IS 'high or low for high and low water; NULL for a point of a series.';
