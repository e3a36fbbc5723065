"""The atlas's variables, in groups. A new statistic is one kernel and one entry in a product."""
