"""Starting, restarting and stopping processes.

`launcher` starts a server (ours, or `upstream`'s), the match-maker and the robots as `processes`
that cannot outlive it, and restarts any that is killed. `robots` forks a process for each robot.
"""
