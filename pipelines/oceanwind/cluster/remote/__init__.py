"""What a cluster on other machines needs, and the services that start one."""
