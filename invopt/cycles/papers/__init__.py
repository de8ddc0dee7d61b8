"""What the five papers print: their cost formulas, their tables, and the audit of both."""
