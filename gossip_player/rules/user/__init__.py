"""A user's function as a rule: `rule` shows it a `pair`, and uses its answer only if it is safe."""
