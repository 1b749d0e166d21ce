"""Large teams, beside a checkout of a release: the campus, 100 bodies, and 300 walkers in a city.

Speeds are simulated seconds a second, between two events of one run's record, so they leave out
start-up and the picture. "CPU" divides by the time of the whole process tree instead of the wall's.
`whole_run.py` has the campus with its start-up, beside upstream.

Usage: python benchmarks/large_teams.py DATA/movingai/Berlin_1_256.map RELEASE
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from common import COMMAND, row, table

HERE = Path(__file__).resolve().parent.parent
PARTS = "campus", "hundred", "city", "meetings"
MARGIN = 5  # simulated seconds left out at each end, where code is loaded and processes stop
COMPARED = ("t", "type", "robots", "territories", "centroids", "cost", "poses")


def cpu_of_tree():
    """Processes that have ended count through their parents."""
    while True:
        with suppress(psutil.NoSuchProcess):
            tree = [psutil.Process(), *psutil.Process().children(recursive=True)]
            return sum(sum(process.cpu_times()[:4]) for process in tree)


def timed(job, source, options):
    """In a process that imports the checkout: print the speeds of one run."""
    import gossip_player

    marks, end = [], options["time_limit"] - MARGIN

    def mark(event):
        if len(marks) < 2 and event.t >= (end if marks else MARGIN):
            marks.append((event.t, time.perf_counter(), cpu_of_tree()))

    getattr(gossip_player, job)(source, on_event=mark, **options)
    simulated, wall, cpu = (last - first for first, last in zip(*marks, strict=True))
    print(json.dumps([simulated / wall, simulated / cpu]))


def meeting_costs(source, options):
    """In such a process too: microseconds of CPU a meeting, with a search and without."""
    from gossip_player import simulate
    from gossip_player.experiments.simulator import Simulator
    from gossip_player.rules.pairwise import Pairwise

    meet, split, searches, spent = Simulator._meet, Pairwise.split, [], {True: [], False: []}

    def timed_meet(self, ring):
        before, began = len(searches), time.process_time()
        meet(self, ring)
        spent[len(searches) > before].append(1e6 * (time.process_time() - began))

    def counted_split(self, question):
        searches.append(question.robots)
        return split(self, question)

    Simulator._meet, Pairwise.split = timed_meet, counted_split
    simulate(source, **options)
    print(json.dumps([sorted(spent[kind])[len(spent[kind]) // 2] for kind in (True, False)]))


def within(checkout, *command):
    environment = {**os.environ, "PYTHONPATH": str(checkout)}
    done = subprocess.run(
        list(map(str, command)), cwd=checkout, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def call(checkout, function, *arguments):
    script = Path(__file__).resolve()
    request = json.dumps([function.__name__, *arguments], default=str)
    return json.loads(within(checkout, sys.executable, script, "--call", request))


def events_in(folder):
    events = map(json.loads, (folder / "events.jsonl").read_text().splitlines())
    return [[event.get(key) for key in COMPARED] for event in events]


def compare(label, release, scratch, job, source, **options):
    folders = scratch / f"{label}, release", scratch / f"{label}, ours"
    (old, old_cpu), (new, cpu) = (
        call(checkout, timed, job, source, options | {"out": folder})
        for checkout, folder in zip((release, HERE), folders, strict=True)
    )
    same = events_in(folders[0]) == events_in(folders[1])
    row(label, old, new, new / old, old_cpu, cpu, cpu / old_cpu, "the same" if same else "other")


def hundred_erratics(release, folder):
    """The campus at a fifth of its size, as the release's `init` sets it up."""
    flags = "--resolution", 0.1, "--cell", 0.6, "--robots", 100, "--out", folder
    within(release, *COMMAND, "init", HERE / "bitmaps" / "campus.png", *flags)
    return folder / "campus.toml"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("release", type=Path)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    parser.add_argument("--city-seconds", type=float, default=3000, help="simulated")
    options = parser.parse_args()
    city, release = options.map.resolve(), options.release.resolve()
    table("case", "release", "ours", "times", "release, CPU", "ours, CPU", "times", "events")
    with tempfile.TemporaryDirectory() as scratch:
        scratch = Path(scratch)
        for number, checkout in enumerate((release, HERE)):
            compiling = {"robots": 3, "time_limit": 300, "out": scratch / f"compile-{number}"}
            call(checkout, timed, "run", "campus", compiling)
        if "campus" in options.only:
            compare("run campus", release, scratch, "run", "campus", time_limit=180)
        if "hundred" in options.only:
            scenario = hundred_erratics(release, scratch / "hundred")
            compare("run, 100 robots", release, scratch, "run", scenario, time_limit=60)
        if "city" in options.only:
            team = {"robots": 300, "time_limit": options.city_seconds}
            compare("simulate, 300 robots", release, scratch, "simulate", city, **team)
    if "meetings" in options.only:
        print()
        table("destinations", "robots", "median µs a meeting that searches", "any other")
        for destinations in ("boundary", "rendezvous"):
            for robots in (30, 300):
                team = {"robots": robots, "time_limit": 100, "destinations": destinations}
                costs = call(HERE, meeting_costs, city, team)
                row(destinations, robots, *map(round, costs))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--call"]:
        name, *arguments = json.loads(sys.argv[2])
        globals()[name](*arguments)
    else:
        main()
