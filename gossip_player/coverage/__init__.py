"""Graphs, partitions, costs and the partitioning rules: arrays in, arrays out."""
