"""Read records in rows and columns: delimited text, Excel workbooks, and the NDBC and NORA10 layouts."""
