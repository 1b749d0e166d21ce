"""Makes the Python that the ROS tests run: python -m tests.ros.environment [FOLDER]

The ROS wheels restart every interpreter in their environment, so they get one of their own, which
borrows everything else from this one. There are no wheels of nav2_msgs and tf2_msgs, so the little
that we use of them is described here, and ROS's own generators turn that into packages.
"""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
DEFAULT = ROOT / ".venv-ros"
INTERFACES = {
    "nav2_msgs": (
        "action/NavigateToPose.action",
        "geometry_msgs/PoseStamped pose\nstring behavior_tree\n---\n---\n",
    ),
    "tf2_msgs": ("msg/TFMessage.msg", "geometry_msgs/TransformStamped[] transforms\n"),
}
MANIFEST = """<package format="3">
  <name>{name}</name> <version>0.0.0</version> <description>For tests.</description>
  <maintainer email="nobody@example.org">nobody</maintainer> <license>none</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""
PROJECT = """cmake_minimum_required(VERSION 3.20)
project({name})
foreach(needed ament_cmake rosidl_default_generators geometry_msgs)
  find_package(${{needed}} REQUIRED)
endforeach()
rosidl_generate_interfaces({name} {file} DEPENDENCIES geometry_msgs)
ament_package()
"""


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")


def mend_paths(folder):
    """The wheels' CMake files name headers on the machine that built them."""
    for path in folder.glob("share/*/cmake/*generator_pyExport.cmake"):
        headers = f"{sysconfig.get_path('include')};{np.get_include()}"
        path.write_text(re.sub(r'"/opt/python/[^"]*"', f'"{headers}"', path.read_text()))


def generate(folder, name):
    file, fields = INTERFACES[name]
    found = {**os.environ, "AMENT_PREFIX_PATH": str(folder), "CMAKE_PREFIX_PATH": str(folder)}
    with tempfile.TemporaryDirectory() as scratch:
        source, build = Path(scratch), Path(scratch) / "build"
        (source / file).parent.mkdir()
        (source / file).write_text(fields)
        (source / "package.xml").write_text(MANIFEST.format(name=name))
        (source / "CMakeLists.txt").write_text(PROJECT.format(name=name, file=file))
        settings = [
            f"-DCMAKE_INSTALL_PREFIX={folder}",
            f"-DPython3_EXECUTABLE={folder}/bin/python",
            "-DBUILD_TESTING=OFF",
        ]
        call("cmake", "-S", source, "-B", build, *settings, env=found)
        call("cmake", "--build", build, "--target", "install", env=found)


def make(folder):
    venv.create(folder, clear=(folder / "pyvenv.cfg").exists(), symlinks=True, with_pip=True)
    wheels = Path(__file__).with_name("requirements.txt")
    call(folder / "bin/pip", "install", "--no-deps", "--no-compile", "-r", wheels)
    [packages] = folder.glob("lib/python3*/site-packages")
    (packages / "borrowed.pth").write_text(f"{ROOT}\n{sysconfig.get_path('purelib')}\n")
    mend_paths(folder)
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda name: generate(folder, name), INTERFACES))
    call(folder / "bin/python", "-c", "import rclpy.node, nav2_msgs.action, tf2_msgs.msg")


if __name__ == "__main__":
    make(Path(sys.argv[1]).resolve() if sys.argv[1:] else DEFAULT)
