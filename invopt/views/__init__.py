"""Results as terminal tables, text files, workbooks and plots."""
