"""Downloads public data into the inbox."""
