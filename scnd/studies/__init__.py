"""Experiments: instances x scenarios x alphas x methods x seeds, compared and tested."""

from scnd.studies.running import Study, study

__all__ = ["Study", "study"]
