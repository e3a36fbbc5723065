"""The files of buoys, masts and lidars."""
