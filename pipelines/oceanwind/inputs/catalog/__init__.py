"""The Intake catalog, its drivers, and the listing of archives."""
