"""The daily backtest of ewma-gpd against that of fhs with daily refits."""

from benchmarks.paper_sample import breaches, sample_from_command_line
from benchmarks.timing import at_least, best_of


def main() -> None:
    sample = sample_from_command_line(__doc__)
    theirs, _ = best_of(7, lambda: breaches(sample, "fhs", {}))
    ours, counts = best_of(7, lambda: breaches(sample, "ewma-gpd", {}))
    detail = f"{ours:.2f} s, {theirs:.2f} s; breaches {counts}"
    at_least("Daily backtest, times fhs", theirs / ours, 10, detail)


if __name__ == "__main__":
    main()
