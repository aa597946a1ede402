import argparse
import os

from bench import console, speed, transfers
from bench.rig import Rig

USUAL = {
    "throughput": speed.throughput,
    "transfers": transfers.transfers,
    "console": console.console,
}

parser = argparse.ArgumentParser(prog="python -m bench")
parser.add_argument("names", nargs="*", help=f"of {', '.join(USUAL)}")
parser.add_argument("--seconds", type=int, default=4, help="of each run of wrk")
parser.add_argument("--rounds", type=int, default=5, help="runs for each contender")
options = parser.parse_args()
cores = os.sched_getaffinity(0)
for name in options.names or USUAL:
    if name not in USUAL:
        parser.error(f"there is no benchmark {name}")
    with Rig() as rig:
        USUAL[name](rig, options)
    os.sched_setaffinity(0, cores)
