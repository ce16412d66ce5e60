"""Speed and memory, measured beside other solvers. Run `python -m benchmarks --help`."""
