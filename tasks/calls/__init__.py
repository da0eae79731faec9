"""The list of calls: reading it, and correcting it by hand."""
