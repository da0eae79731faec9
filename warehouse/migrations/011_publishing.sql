-- A version never changes, but the plan that it is compared with and the port's limits do.
-- So a row is added whenever the checks come out otherwise than they last did for that version.
CREATE TABLE internal.publishing_checks (
    check_id INTEGER PRIMARY KEY,
    schedule_id INTEGER NOT NULL,
    checked_at TIMESTAMPTZ NOT NULL,
    compared_with INTEGER,
    held_back BOOLEAN NOT NULL,
    reasons VARCHAR[] NOT NULL
);
