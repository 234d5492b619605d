"""This package draws the charts and the page. It reads tables, and computes nothing."""
