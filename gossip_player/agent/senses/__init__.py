"""From a body's scans, and its failures to pass, to the edges that are closed or open.

The `lookout` joins the parts. A `scan` is fitted to the map's `walls`. What the map does not
explain, and no robot's body could, is one of the `obstacles` once it has stayed put. `passages`
says which edges those block, and which are seen to be free. `failures` is for what no laser shows.
Lengths here are multiples of the robot's radius, so one set of numbers serves robots of any size.
"""
