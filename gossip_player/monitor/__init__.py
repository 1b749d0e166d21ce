"""What watches a team from outside, for the simulator and the match-maker alike.

The `observer` records what robots say that they did, and finds when they have converged. The
`failure_detector` strikes silent robots off the roll, and the `task_queue` hands tasks to their
owners. None of them ever decides a territory.
"""
