-- The rows of the calls files, with what a feed's record leaves to its other records filled in.
CREATE OR REPLACE VIEW internal.completed_rows AS FROM internal.call_rows;
