"""Run benchmarks, and print their tables in Markdown. Run nothing else meanwhile."""

import argparse
import tempfile
from pathlib import Path

from anytime.engines.anneal.compiling import warm_up
from benchmarks import (
    ablation,
    baseline,
    classics,
    cores,
    crashes,
    operators,
    orders,
    packing,
    page,
    quality,
    requests,
    rules,
    scale,
    seeds,
    sheets,
    speed,
    watchers,
    whatif,
)
from benchmarks.setting import Setting

BENCHMARKS = {
    each.__name__.rpartition(".")[2]: each
    for each in (
        quality,
        operators,
        rules,
        classics,
        baseline,
        scale,
        ablation,
        seeds,
        cores,
        packing,
        orders,
        speed,
        watchers,
        requests,
        crashes,
        whatif,
        sheets,
        page,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)} (default: quality scale ablation)"
    )
    parser.add_argument(
        "--data", type=Path, default=Path("../shared"), help="the networks, generator, referee and peer"
    )
    parser.add_argument("--plots", type=Path, default=Path("docs"), help="their folder (default: docs)")
    parser.add_argument("--seeds", type=int, default=3, help="of the default method (default: 3)")
    parser.add_argument("--share", type=float, default=1, help="of each time or iteration limit, for a quick look")
    parser.add_argument("--baseline", default="71d488c", help="the commit to compare with (default: version 0.2.0)")
    parser.add_argument("--only", default="", help="a part of the names of the networks or instances to run")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()}; use one of {', '.join(BENCHMARKS)}")
    if not (arguments.data / "generate.py").exists():
        parser.error(f"{arguments.data} has no generate.py; name the folder of benchmark data with --data")
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        setting = Setting(
            arguments.data,
            Path(scratch),
            arguments.plots,
            range(arguments.seeds),
            arguments.share,
            arguments.baseline,
            arguments.only,
        )
        for name in arguments.names or ["quality", "scale", "ablation"]:
            BENCHMARKS[name].run(setting)


if __name__ == "__main__":
    main()
