"""A ROS 2 robot under Nav2, as a body.

`body` owns a `node`, reads the time from its `clock` and the pose from a `locator`, which follows
TF through `frames`. The `navigator` turns destinations into Nav2's `goals`, and tries `giving_way`
when one fails. The robot stands by for `other_users`, whom it knows from the status of Nav2's
`actions` and from the `pausing` services. `display` publishes what RViz shows, and the `keepout`
mask. `mask_check` reads Nav2's own mask. `installation` is asked before anything imports ROS.
"""
