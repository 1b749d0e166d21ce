"""When and where tasks arise: `arrivals` draws them, or takes them from a `task_log`."""
