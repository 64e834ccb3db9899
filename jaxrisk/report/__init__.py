"""Results as JSON, tables, figures, HTML and a terminal summary."""
