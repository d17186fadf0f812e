"""Pictures of results: plots, films and widgets."""
