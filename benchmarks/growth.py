"""Time and memory with ten times the designs, cases and discs; and the memory of whole runs.

python -m benchmarks.growth [jobs | memory]
"""

import os
import subprocess
import sys
import tempfile
import tracemalloc

from benchmarks.solver_timing import least_seconds, random_designs
from benchmarks.tables import table
from runs import load_campaign

# Of each fast problem, the examples that need most.
EXAMPLES = (
    "vm450-balance",
    "vm450-balancer-shaft",
    "wankel-apex-spring",
    "genset-coupling",
    "ship-shaft-line",
    "inline5-damper",
    "mikron-conrod",
    "mikron-cranktrain",
    "inline5-cranktrain",
)
NO_RANGES = {"ranges.damper.air_temperature": False, "ranges.crankshaft.cylinder_damping": False}


def whole_run(example: str, *flags: str) -> tuple[float, float]:
    """Processor seconds and peak megabytes, in one process."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "runs", "run", example, "--out", folder, "--jobs", "1", "--no-verify", *flags]
        _, status, used = os.wait4(
            subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).pid, 0
        )
    if status:
        sys.exit(f"{example} failed.")
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def solving(changes: dict) -> tuple[float, float]:
    """The same for the arrays of 16 dampers."""
    problem = load_campaign("inline5-damper", NO_RANGES | changes).problem
    designs = random_designs(problem, 16)
    seconds = least_seconds([lambda: problem.evaluate(designs)], 4)[0]
    tracemalloc.start()
    problem.evaluate(designs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 2**20


def with_cases(count: int) -> dict:
    return {f"cases.c{n}.crankshaft.cylinder_damping": f"{1 + n / 100} N*m*s/rad" for n in range(1, count)}


def with_discs(count: int) -> dict:
    """The flywheel is cut into a stiff chain."""
    shaft, added = load_campaign("inline5-damper").inputs.shaft, count - 7
    inertias = [*shaft.inertias[:-1], *[shaft.inertias[-1] / (added + 1)] * (added + 1)]
    stiffnesses = [*shaft.stiffnesses, *[1e3 * shaft.stiffnesses[-1]] * added]
    return {
        "crankshaft.inertias": {"values": list(map(float, inertias)), "unit": "kg*m^2"},
        "crankshaft.stiffnesses": {"values": list(map(float, stiffnesses)), "unit": "N*m/rad"},
    }


def jobs() -> None:
    print("| Work | Size | Time [s] | Ratio | Memory [MB] | Ratio |\n" + "|---" * 6 + "|")
    for work, size, measure in (
        ("Designs, in a whole run of `vm450-balance`", 4000, lambda n: whole_run("vm450-balance", "--budget", str(n))),
        ("Cases, for 16 dampers", 3, lambda n: solving(with_cases(n))),
        ("Discs, for 16 dampers", 7, lambda n: solving(with_discs(n))),
    ):
        pairs = zip(measure(size), measure(10 * size), strict=True)
        print(f"| {work} | {size:,} to {10 * size:,} |", *(f"{a:.3g} to {b:.3g} | {b / a:.1f} |" for a, b in pairs))


def memory() -> None:
    print("| Example | Time [s] | Peak memory [MB] |\n|---|---|---|")
    for example in EXAMPLES:
        print("| `{}` | {:.0f} | {:.0f} |".format(example, *whole_run(example)))


if __name__ == "__main__":
    for part in (jobs, memory):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with table(f"growth-{part.__name__}", save=True):
                part()
