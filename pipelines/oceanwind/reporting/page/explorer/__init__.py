"""The interactive map: what it holds, and the scripts that show it."""
