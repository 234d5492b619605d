"""What each rule of catalogue.smk does."""
