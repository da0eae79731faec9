"""The dashboard, its charts and the HTML report, and the board, which edits through `api`."""
