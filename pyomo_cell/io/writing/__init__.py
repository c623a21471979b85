"""From results to grids: the result workbook, and the planner's own sheets amended."""
