"""This package turns stored results into the summary and the tables behind the report."""
