"""The tables of results. Each is made from the ``Results`` of one variant.

This one counts each solver's wins. A mean leaves out the runs that have no schedule, so a solver
with such a run must not win. ``at_each_budget`` keeps apart the budgets of ``--at``::

    import polars as pl
    from runner.analysis.factors import grouping
    from runner.analysis.printing.table import Table, plain_columns
    from runner.analysis.results import Results

    def wins_tables(results: Results, by: list[str]) -> list[Table]:
        def wins(part: Results) -> Table:
            keys = grouping(part.runs, by)
            loss = pl.when(pl.col("no_schedule") == 0).then("loss")
            won = loss == loss.min().over("instance_hash")
            cells = part.by_instance(keys).with_columns(wins=won)
            rows = cells.group_by(*keys, "method").agg(pl.sum("wins")).sort(*keys, "method")
            return Table("wins", f"Wins on {part.scope}", plain_columns(rows.columns), rows)

        return [results.at_each_budget(wins)]

``Results.measure.column`` titles a column of the measure, and ``Results.explanations`` defines it.
"""
