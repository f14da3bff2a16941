"""One module a model: its tables, its algebra, and the values that follow from a plan."""
