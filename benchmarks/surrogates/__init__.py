"""The surrogate beside its peers: `python -m benchmarks.surrogates --help`."""
