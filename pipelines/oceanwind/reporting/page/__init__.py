"""The report: its sections, its interactive map and the page that holds them."""
