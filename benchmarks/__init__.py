"""Every figure in the docs, measured. `make bench` runs them all."""
