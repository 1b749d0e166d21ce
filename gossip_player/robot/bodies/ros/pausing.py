"""The services by which an operator pauses a robot, and lets it go on."""

from typing import Any

from std_srvs.srv import Trigger

from gossip_player.robot.bodies.ros.node import Node
from gossip_player.robot.bodies.ros.other_users import OtherUsers


def offer_pause_and_resume(node: Node, others: OtherUsers) -> None:
    def pause(request: Any, response: Any) -> Any:
        others.pause()
        response.success, response.message = True, "paused; it keeps its territory and its tasks"
        return response

    def resume(request: Any, response: Any) -> Any:
        others.resume()
        action = others.action_in_use()
        response.success = True
        response.message = f"resumed; it goes on once {action} has ended" if action else "resumed"
        return response

    node.ros.create_service(Trigger, "~/pause", pause)
    node.ros.create_service(Trigger, "~/resume", resume)
