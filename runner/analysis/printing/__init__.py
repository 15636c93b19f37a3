"""The class ``Table``, and how one is printed as text, CSV, JSON, Markdown or LaTeX."""
