"""ROS's own arguments, which run from `--ros-args` to `--` or the end."""

import click

HELP = "Whatever follows --ros-args, up to -- or the end, goes to the nodes of ROS robots."


class WithRosArgs(click.Command):
    """Its function gets them as `ros_args`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ours: list[str] = []
        theirs: list[str] = []
        inside = False
        for word in args:
            if word == "--ros-args" or (inside and word == "--"):
                inside = word != "--"
            else:
                (theirs if inside else ours).append(word)
        rest = super().parse_args(ctx, ours)
        ctx.params["ros_args"] = tuple(theirs)
        return rest
