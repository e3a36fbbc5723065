"""From the observation store to the variables of an atlas or a site."""
