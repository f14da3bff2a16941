"""Shows a formulation to a class, or hands it to another solver."""

from scnd.teaching.explanation import Explanation, explain
from scnd.teaching.exporting import export

__all__ = ["Explanation", "explain", "export"]
