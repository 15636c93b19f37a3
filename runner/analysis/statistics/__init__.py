"""The statistical tests and intervals that the tables and the report share."""
