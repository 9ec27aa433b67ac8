"""A planner's tables, as a folder of CSV files or as the sheets of a workbook."""
