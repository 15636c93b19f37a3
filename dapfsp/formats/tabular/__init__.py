"""An instance as tables, in a workbook, a folder of CSV files or one CSV file.

A *table* is one of PT, ST, AT and so on, and its *axes* are among job, machine, factory, product
and previous. A *label* names one *member* of an axis. An *aside* is a row or a column that holds no
times of its table: a total, say, or a *fact* such as each job's due date. ``layout`` writes tables,
and ``parsing`` reads them in these steps:

1. ``csv_files`` or ``workbook`` gives sheets of raw cells, and ``book`` sorts them by table.
2. ``sections`` cuts each sheet at its captions, and ``header`` or ``matrices`` reads the columns.
3. ``asides`` takes out what holds no times, which leaves a ``Block`` of rows.
4. ``labels`` numbers the members, and ``entries`` puts each time in its place.
5. ``facts`` reads the facts, and the account names all that is left.
"""
