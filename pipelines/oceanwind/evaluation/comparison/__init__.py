"""The parts of `compare`: sums on each side, and the maps and scores made of them."""
