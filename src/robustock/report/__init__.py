"""Charts and the page. Reads tables, computes nothing."""
