"""A `graph` and its `distances`; a robot's `territory`, and a `partition` with one for each."""
