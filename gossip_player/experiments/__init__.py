"""The paper's model without physics, on a `team` of real agents in one process.

The `simulator` moves `walkers` and draws their meetings, the `partitioner` holds meetings without
motion, and `rounds` plays a rule that needs no meetings. A `study` is many simulations, which
`monte_carlo` hands to `workers` and `statistics` sums up.
"""
