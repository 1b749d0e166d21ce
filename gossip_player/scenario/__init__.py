"""From what a user wrote to a `mission`: the graph, the starts and the first partition.

`reader` checks a file against `settings`, and `loading` applies the flags. Every process derives
the same mission by itself; `robots` builds an agent's parts from it, with random `streams`.
"""
