"""A boiler model and the instruments that stand in for hardware.

Private: nothing here is kept between releases, except the names listed in docs/library.md.
"""
