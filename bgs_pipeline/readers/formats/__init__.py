"""From bytes to cells: text, workbooks, Parquet and archives."""
