"""The engine, alarms, advice, savings, log reader, store and worker.

Private: nothing here is kept between releases, except the names listed in docs/library.md.
"""
