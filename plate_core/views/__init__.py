"""Pictures of results: plots, films, widgets, and what the notebooks need to show them."""
