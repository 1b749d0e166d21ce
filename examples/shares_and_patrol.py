"""Give one robot twice the work, let the team patrol, and follow the run's events."""

import gossip_player


def report(event: gossip_player.Event) -> None:
    if event.type == "converged":
        print(f"patrolling from {event.t:.0f} s")


result = gossip_player.simulate(
    "square", rule="balance", shares=[2, 1, 1, 1], then="patrol", time_limit=1200, on_event=report
)
print("cells:", [result.owner.count(robot) for robot in result.centroids])
print(f"no cell waited more than {result.patrol.worst_interval:.0f} s for a visit")
