"""These are the sections of a report. One that shows a single table has that table's name."""
