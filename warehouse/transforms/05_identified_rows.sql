-- Say which vessel each row of a calls file is about. The view is too slow to work out at every use.
--
-- reads: internal.identified_rows
-- makes: identified_rows

CREATE OR REPLACE TEMP TABLE identified_rows AS FROM internal.identified_rows;
