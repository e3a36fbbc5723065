"""The tables of `validate`: what workers find at each station, and what is made of that."""
