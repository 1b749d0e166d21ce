world: { width: 12, height: 8, step_time: 0.2, sample_time: 1.0, collision_mode: stop }

robot:
  - number: 4
    distribution: { name: manual }
    state: [[1, 1, 0], [2.5, 1, 0], [1, 2.5, 0], [11, 7, 0]]
    kinematics: { name: omni }
    shape: { name: circle, radius: 0.2 }
    vel_max: [0.4, 0.4]
    vel_min: [-0.4, -0.4]
    behavior: { name: rvo, vxmax: 0.4, vymax: 0.4, acce: 1.0, factor: 1.0 }
    goal_threshold: 0.1

obstacle:
  - shape: { name: linestring, vertices: [[4.5, 3], [7.5, 3], [7.5, 5], [4.5, 5], [4.5, 3]] }
    state: [0, 0, 0]
