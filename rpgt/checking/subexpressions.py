"""Finding the parts of an expression by their class."""

from types import UnionType
from typing import Any

from rpgt.notation.expr import Expr, walk


def subexpressions(kind: type | UnionType, *exprs: Expr) -> list[Any]:
    """Return every node of this class in the expressions, parents first and from left to right."""
    return [node for expr in exprs for node in walk(expr) if isinstance(node, kind)]
