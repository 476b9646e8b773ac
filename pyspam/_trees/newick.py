"""Between Newick text, scikit-bio's trees and the flat trees of the core."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._runtime.errors import InputError
from pyspam._runtime.text import StrPath, read_text

if TYPE_CHECKING:
    from skbio import TreeNode

MAX_TREE_BYTES = 1 << 30


def to_newick(tree: TreeNode) -> str:
    """Write a tree as Newick, with every name intact.

    Names with an underscore, a space or punctuation are put in quotes. scikit-bio's own writer mishandles
    apostrophes. A node without a name is labelled with its ``support``, if it has one.

    Parameters
    ----------
    tree : skbio.TreeNode

    Returns
    -------
    str
        One line, without a line end.

    Examples
    --------
    >>> from skbio import TreeNode
    >>> pyspam.to_newick(TreeNode(children=[TreeNode("K_12", 0.5), TreeNode("O'Hara", 1)]))
    "('K_12':0.5,'O''Hara':1);"
    """
    parts: list[str] = []
    # Text to emit as it is, or a node yet to be opened.
    stack: list[Any] = [";", tree]
    while stack:
        node = stack.pop()
        if isinstance(node, str):
            parts.append(node)
            continue
        name = getattr(node, "support", None) if node.name is None else node.name
        label = "" if name is None else _core.newick_label(str(name))
        stack.append(label if node.length is None else f"{label}:{_core.format_number(node.length)}")
        for index, child in enumerate(reversed(node.children)):
            stack += ["," if index else ")", child]
        if node.children:
            parts.append("(")
    return "".join(parts)


def flat_tree(tree: StrPath | TreeNode) -> tuple[_core.Tree, str]:
    """A tree from a file, Newick text or scikit-bio, and what to call it in messages."""
    if isinstance(tree, str) and tree.lstrip().startswith("(") and not os.path.exists(tree):
        return _core.Tree(tree, "the tree"), "the tree"
    if isinstance(tree, str | os.PathLike):
        return _core.Tree(read_text(tree, MAX_TREE_BYTES), os.fspath(tree)), os.fspath(tree)
    if not hasattr(tree, "children"):
        raise InputError(f"cannot read a tree from a {type(tree).__name__}; give a path, Newick text or a TreeNode")
    return _core.Tree(to_newick(tree), "the tree"), "the tree"


def tree_node(tree: _core.Tree) -> TreeNode:
    from skbio import TreeNode

    nodes = tree.nodes()
    children: list[list[TreeNode]] = [[] for _ in nodes]
    for (label, length, parent), below in zip(nodes, children, strict=True):
        node = TreeNode(label or None, length, children=below)
        if parent is not None:
            children[parent].append(node)
    return node
