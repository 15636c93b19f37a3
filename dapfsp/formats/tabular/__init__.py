"""An instance as the thesis's five tables, in a workbook, a folder of CSV files or one CSV file.

``csv_files`` and ``workbook`` give sheets of raw cells, and ``book`` sorts them by table.
``sections`` finds the captions and headers in a sheet, ``labels`` numbers the jobs, machines,
factories and products, and ``tables`` fills the arrays. ``asides`` and ``strays`` decide on the
rows, columns and sheets that are no part of a table. ``layout`` goes the other way.
"""
