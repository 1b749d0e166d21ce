"""Graphs, partitions, costs and searches: arrays in, arrays out.

A `territory` is a connected region of a `graph` with its centroid and cost, and a `partition` has
one for each robot. `search` finds the best centre or pair of centres exactly, by branch and bound.
"""
