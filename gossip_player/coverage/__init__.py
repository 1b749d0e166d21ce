"""Graphs, partitions, costs and searches: arrays in, arrays out."""
