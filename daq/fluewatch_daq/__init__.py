"""The collector: links, drivers, request planner, scheduler and journal.

Private: nothing here is kept between releases, except the names listed in docs/library.md.
"""
