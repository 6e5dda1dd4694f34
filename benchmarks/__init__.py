"""Speed and memory against peers. Run one as `python -m benchmarks.<name>`."""
