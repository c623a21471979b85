"""From results to grids: summaries, the result workbook, and the planner's own sheets amended."""
