"""One sweep with one worker, with two, and on a Dask cluster of two, one of whose workers is then killed half-way."""

import os
import threading

from measuring import betapoint

SWEEP = "sweep", "jacket", "--vary", "target=3:4.5:48", "--optimize"


def main() -> None:
    from distributed import LocalCluster

    def digits(result: dict) -> list[dict]:
        return [point | {"seconds": 0} for point in result["points"]]

    runs = {f"{count} local": betapoint(*SWEEP, "--workers", count, rounds=3) for count in (1, 2)}
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        runs["2 on Dask"] = whole = betapoint(*SWEEP, "--scheduler", cluster.scheduler_address)
        threading.Timer(whole.whole / 2, os.kill, (cluster.workers[0].pid, 9)).start()
        runs["2 on Dask, one killed"] = betapoint(*SWEEP, "--scheduler", cluster.scheduler_address)
    first = runs["1 local"]
    print("| workers | s | times as fast | the same digits |\n|---|---|---|---|")
    for name, run in runs.items():
        same = "yes" if digits(run.result) == digits(first.result) else "**no**"
        print(f"| {name} | {run.seconds:.1f} | {first.seconds / run.seconds:.2f} | {same} |")


if __name__ == "__main__":
    main()
