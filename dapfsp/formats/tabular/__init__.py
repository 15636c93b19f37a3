"""An instance as tables, in a workbook, a folder of CSV files or one CSV file.

``csv_files`` and ``workbook`` give sheets of raw cells, and ``book`` sorts them by table.
``sections`` cuts a sheet at its captions, ``header`` says what the columns mean, ``labels`` numbers
the jobs, machines, factories and products, and ``tables`` fills the arrays. ``asides`` and
``strays`` decide which rows, columns and sheets are left out, and ``deliveries`` reads due dates
and weights. ``units`` compares the units in headers. ``layout`` goes the other way.
"""
