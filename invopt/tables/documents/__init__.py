"""Documents with mathematics, tables and figures, and their LaTeX and Markdown."""
