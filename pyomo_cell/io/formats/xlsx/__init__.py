"""The .xlsx format.

Calamine reads the values. Writing works on the file's parts, since loading a planner's workbook into a library and
saving it again drops its charts and its formulas' values, and takes minutes for a large matrix.
"""
