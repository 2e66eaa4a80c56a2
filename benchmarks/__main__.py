"""Print the table. Name some groups to run only those: python -m benchmarks levin."""

import platform
import sys
import warnings
from dataclasses import astuple

from benchmarks import approximation, commands, evaluation, solvers
from ratexp.core.threads import available_cores

GROUPS = {
    group.__name__: group
    for group in (
        evaluation.evaluation,
        evaluation.sweeps,
        approximation.approximation,
        solvers.volterra,
        solvers.levin,
        commands.start_up,
        commands.figures,
    )
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"The groups are: {', '.join(GROUPS)}")
    warnings.simplefilter("ignore")  # Peers warn where they fail; the errors show that.
    print(f"{platform.machine()}, {available_cores()} cores, Python {platform.python_version()}\n")
    print("| Work | ratexp | Beside | Speed-up | Target |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or GROUPS:
        for line in GROUPS[name]():
            print(f"| {' | '.join(astuple(line))} |", flush=True)
