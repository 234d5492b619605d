"""Sales exports and other tables that people write. Importing this loads no polars."""
