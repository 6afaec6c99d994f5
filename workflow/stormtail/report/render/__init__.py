"""Turn blocks of text, tables and figures into a web page, a workbook and maps."""
