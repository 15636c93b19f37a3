"""The benchmark suites, and the values known for their instances. The tables are in ``data/``."""
