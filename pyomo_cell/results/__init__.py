"""What every result has in common: a verdict, warnings, facts, tables and JSON."""
