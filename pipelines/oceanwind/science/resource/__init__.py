"""Wind profiles, Weibull fits and turbines."""
