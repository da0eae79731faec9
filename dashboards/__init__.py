"""The dashboard, its charts and the HTML report, none of which changes a workspace."""
