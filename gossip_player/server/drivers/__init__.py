"""One module a driver. Each has `build(entry, wiring)`, which reads its keys."""
