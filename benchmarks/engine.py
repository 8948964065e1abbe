"""The strategies side by side, each as a fresh command, as a user would run it."""

import json
import subprocess
import sys
from statistics import median

ROUNDS = 7
STRATEGIES = ("std", "acp", "roi", "acs", "acs+foa", "one-level", "auto")
COMMANDS = [f"optimize --strategy {name}" for name in STRATEGIES] + ["analyze"]


def measure(project: str, command: str) -> dict:
    verb, *flags = command.split()
    return json.loads(subprocess.check_output([sys.executable, "-m", "betapoint", verb, project, "--json", *flags]))


def main(project: str) -> None:
    rounds = [[measure(project, it) for it in COMMANDS] for _ in range(ROUNDS)]  # interleaved, so load hits all alike
    standard = median(results[0]["seconds"] for results in rounds)
    print("| command | iterations | values | values / std | verification | median s | slowest s | time / std |")
    print("|---|---|---|---|---|---|---|---|")
    for command, results in zip(COMMANDS, zip(*rounds, strict=True), strict=True):
        seconds, calls = [result["seconds"] for result in results], results[0]["calls"]
        share = calls["values"] / rounds[0][0]["calls"]["values"]
        counts = f"{results[0].get('iterations', '')} | {calls['values']:,} | {share:.2f} | {calls['verification']:,}"
        times = f"{median(seconds):.3f} | {max(seconds):.3f} | {median(seconds) / standard:.2f}"
        print(f"| `{command}` | {counts} | {times} |")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "jacket")
