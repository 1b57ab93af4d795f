"""A result, described once as data: `account.py` puts its sections in order, and `parts.py` has their form.

The terminal (`cli/verdict.py`), a notebook (`notebook/verdict.py`) and the report only lay it out.
"""
