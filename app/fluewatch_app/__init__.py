"""Commands, web page, API and reports.

Private: nothing here is kept between releases, except the names listed in docs/library.md.
"""
