"""The study file, its jobs and their aggregation."""
