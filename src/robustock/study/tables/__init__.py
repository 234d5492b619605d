"""From stored results to the summary and the tables behind the report."""
