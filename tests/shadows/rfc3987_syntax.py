"""Hides the package of this name from the processes that the tests start.

jsonschema imports it if it can, which takes over two seconds, for a format ("iri") that none of
Jupyter's schemas uses.
"""

raise ImportError("hidden from the tests' processes: see docs/development.md")
