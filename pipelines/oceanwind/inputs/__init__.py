"""From what a user names to the files, models and stations that it stands for."""
