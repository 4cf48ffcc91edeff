"""What all parts share: signals, units, the plant file, messages and the physics.

Private: nothing here is kept between releases, except the names listed in docs/library.md.
"""
