"""A report as text, Markdown, LaTeX, JSON, CSV and a web page."""
