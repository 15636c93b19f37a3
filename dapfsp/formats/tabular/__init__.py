"""An instance as the thesis's five tables, in a workbook or in a folder of CSV files.

``csv_files`` and ``workbook`` give sheets of raw cells. ``sections`` finds the headers in a sheet,
``labels`` numbers the jobs, machines, factories and products, and ``tables`` fills the arrays.
``layout`` goes the other way.
"""
