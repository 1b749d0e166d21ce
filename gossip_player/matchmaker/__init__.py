"""The process that stands in for the robots' radios: it hears poses and says "meet j".

`process` joins the sockets of `robot_links` to the `dispatcher`, which decides without any. That
keeps the run's `clock`, a `track` of each robot and, in lockstep, a `barrier`. `model_mover` moves
the simulated models of robots that are elsewhere.
"""
