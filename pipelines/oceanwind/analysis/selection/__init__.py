"""Which stored observations a recipe uses, and the account of the others."""
