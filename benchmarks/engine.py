"""The jacket's analysis and strategies side by side, each as a fresh command, as a user would run it."""

import json
import subprocess
import sys
from statistics import median

ROUNDS = 9
COMMANDS = ["optimize --strategy std", "optimize --strategy acp", "optimize --strategy roi", "analyze"]


def measure(command: str) -> dict:
    verb, *flags = command.split()
    return json.loads(subprocess.check_output([sys.executable, "-m", "betapoint", verb, "jacket", "--json", *flags]))


def main() -> None:
    rounds = [[measure(command) for command in COMMANDS] for _ in range(ROUNDS)]  # interleaved, so load hits all alike
    standard = median(results[0]["seconds"] for results in rounds)
    print("| command | median s | slowest s | time / std | iterations | values | verification |")
    print("|---|---|---|---|---|---|---|")
    for command, results in zip(COMMANDS, zip(*rounds, strict=True), strict=True):
        seconds, calls = [result["seconds"] for result in results], results[0]["calls"]
        times = f"{median(seconds):.3f} | {max(seconds):.3f} | {median(seconds) / standard:.2f}"
        counts = f"{results[0].get('iterations', '')} | {calls['values']:,} | {calls['verification']:,}"
        print(f"| `{command}` | {times} | {counts} |")


if __name__ == "__main__":
    main()
