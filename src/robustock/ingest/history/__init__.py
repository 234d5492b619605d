"""From a sales export to series of demand."""
