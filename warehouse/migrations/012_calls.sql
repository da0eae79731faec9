-- Records are resolved into calls by other rules than in format 8, so the stays are derived again.
DELETE FROM internal.derived_from;
