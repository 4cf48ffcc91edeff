"""What the benchmarks of the worker, its store and the soak share."""
