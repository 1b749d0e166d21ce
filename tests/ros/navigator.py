"""Stands in for Nav2 and a simulator: navigator.py FOLDER NAMESPACE=X,Y ...

Robots slide straight to their goals, in simulated time that starts anew with this process. They
stay where they were across a restart. Each line of FOLDER/navigator.jsonl is something that
happened; each word in FOLDER/mode is a way to misbehave. With "shared" at the start it also serves
some of Nav2's other actions, all with NavigateToPose's type; their goals last until "finish".
"""

import json
import math
import sys
import time
from functools import partial
from pathlib import Path

import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
TICK, WALL_TICK, SPEED = 0.4, 0.04, 0.4
OTHER_ACTIONS = "navigate_through_poses", "dock_robot", "undock_robot"
ODOM_X, ODOM_Y = 7.0, -3.0  # and a quarter turn


class World:
    def __init__(self, folder):
        self.folder, self.now, self.mode = folder, 1.0, []

    def note(self, robot, what, **details):
        with (self.folder / "navigator.jsonl").open("a") as file:
            print(json.dumps({"robot": robot, "what": what, **details}), file=file)

    def step(self):
        path = self.folder / "mode"
        self.mode = path.read_text().split() if path.exists() else []
        self.now += 0 if "paused" in self.mode else TICK

    @property
    def stamp(self):
        return Time(seconds=self.now).to_msg()


class Robot:
    def __init__(self, world, name, place):
        self.world, self.name, self.place = world, name, place
        self.node = node = rclpy.create_node(
            "navigator", namespace=name, start_parameter_services=False, enable_rosout=False
        )
        self.goal = self.ending = None
        self.tf = node.create_publisher(TFMessage, "tf", 100)
        self.amcl = node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", LATCHED)
        self.static = node.create_publisher(TFMessage, "tf_static", LATCHED)
        self.static.publish(TFMessage(transforms=[self.link("base_footprint", "base_link", 0, 0)]))
        self.server = ActionServer(
            node,
            NavigateToPose,
            "navigate_to_pose",
            self.execute,
            goal_callback=self.consider,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        self.others = {}
        for action in OTHER_ACTIONS * ("shared" in world.mode):
            ActionServer(node, NavigateToPose, action, partial(self.execute_other, action))
        self.publish_amcl_pose()

    async def execute_other(self, action, goal):
        self.world.note(self.name, action)
        self.others[action] = ending = Future()
        await ending
        goal.succeed()
        return NavigateToPose.Result()

    def consider(self, _):
        if "inactive" in self.world.mode:
            self.world.note(self.name, "reject")
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    async def execute(self, goal):
        if self.goal is not None:
            self.end("abort", "preempt")
        self.goal, self.ending = goal, (ending := Future())
        pose = goal.request.pose
        to = [pose.pose.position.x, pose.pose.position.y]
        self.world.note(self.name, "goal", to=to, frame=pose.header.frame_id)
        await ending
        return NavigateToPose.Result()

    def end(self, how, what):
        getattr(self.goal, how)()
        self.ending.set_result(None)
        self.goal = None
        self.world.note(self.name, what)

    def step(self):
        mode = self.world.mode
        while "finish" in mode and self.others:
            self.others.popitem()[1].set_result(None)
            self.world.note(self.name, "finish")
        if self.goal is None:
            pass
        elif self.goal.is_cancel_requested:
            self.end("canceled", "cancel")
        elif "blocked" in mode or "navigate_through_poses" in self.others:
            self.end("abort", "abort")
        elif "pacing" in mode:  # never arrives, and never looks stuck
            self.place = self.place[0], 0.3 if self.place[1] > 0.5 else 0.8
        elif "paused" not in mode:
            self.drive()
        x, y = self.place
        links = [self.link("odom", "base_footprint", y - ODOM_Y, ODOM_X - x)]
        if "lost" not in mode:
            links.append(self.link("map", "odom", ODOM_X, ODOM_Y, math.pi / 2))
        self.tf.publish(TFMessage(transforms=links))

    def drive(self):
        target = self.goal.request.pose.pose.position
        way = complex(target.x, target.y) - complex(*self.place)
        stride = way * min(1, SPEED * TICK / (abs(way) or 1))
        self.place = self.place[0] + stride.real, self.place[1] + stride.imag
        self.publish_amcl_pose()
        if abs(way) < 1e-6:
            self.end("succeed", "succeed")

    def link(self, parent, child, x, y, yaw=0.0):
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id, link.header.stamp = parent, self.world.stamp
        link.transform.translation.x, link.transform.translation.y = float(x), float(y)
        link.transform.rotation.z, link.transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        return link

    def publish_amcl_pose(self):
        message = PoseWithCovarianceStamped()
        message.header.frame_id, message.header.stamp = "map", self.world.stamp
        message.pose.pose.position.x, message.pose.pose.position.y = self.place
        self.amcl.publish(message)


def main(folder, *starts):
    rclpy.init()
    world, executor = World(Path(folder)), SingleThreadedExecutor()
    saved = world.folder / "places.json"
    places = {name: tuple(map(float, xy.split(","))) for name, xy in (s.split("=") for s in starts)}
    places |= json.loads(saved.read_text()) if saved.exists() else {}
    world.step()
    robots = [Robot(world, name, place) for name, place in places.items()]
    for robot in robots:
        executor.add_node(robot.node)
    clock = robots[0].node.create_publisher(Clock, "/clock", 1)
    while True:
        until = time.monotonic() + WALL_TICK
        while time.monotonic() < until:
            executor.spin_once(WALL_TICK / 2)
        world.step()
        clock.publish(Clock(clock=world.stamp))
        for robot in robots:
            robot.step()
        saved.with_suffix(".new").write_text(json.dumps({r.name: r.place for r in robots}))
        saved.with_suffix(".new").replace(saved)


if __name__ == "__main__":
    main(*sys.argv[1:])
