"""This package does the work of each rule of catalogue.smk."""
