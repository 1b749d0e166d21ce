"""A floor as a graph: a `grid` of squares, or cells `fitted` to the robot's `free_space`."""
