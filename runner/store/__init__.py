"""The results folder: Parquet files under ``runs/`` that hold each run once."""

from runner.store.reading import read_runs

__all__ = ["read_runs"]
