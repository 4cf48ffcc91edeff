"""Logs uploaded on the page: where they wait, and the process that reads them."""
