"""A run's last `territories`, and `routes` over them, as files for other tools."""
