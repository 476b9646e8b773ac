"""Between Newick text, scikit-bio's trees and the flat trees of the core."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pyspam import _core
from pyspam._runtime.errors import InputError, quoted, warn
from pyspam._runtime.text import StrPath, read_text

if TYPE_CHECKING:
    from skbio import TreeNode

    from pyspam._trees.nodes import Node

MAX_TREE_BYTES = 1 << 30


def to_newick(tree: TreeNode, *, bare_names: bool = False) -> str:
    """Write a tree as Newick, with every name intact.

    Names with an underscore, a space or punctuation are put in quotes. scikit-bio's own writer mishandles
    apostrophes. A node without a name is labelled with its ``support``, if it has one.

    Parameters
    ----------
    tree : skbio.TreeNode
    bare_names : bool
        Quote only the names that Newick cannot hold otherwise. R's ape keeps quotes as part of a name, so it needs
        this. Strict readers, such as scikit-bio, take a bare underscore for a space.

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
    return newick_text(tree, bare_names)


def newick_text(tree: Node | TreeNode, bare_names: bool) -> str:
    parts: list[str] = []
    # Text to emit as it is, or a node yet to be opened.
    stack: list[Any] = [";", tree]
    while stack:
        node = stack.pop()
        if isinstance(node, str):
            parts.append(node)
            continue
        name = getattr(node, "support", None) if node.name is None else node.name
        label = "" if name is None else _core.newick_label(str(name), bool(bare_names))
        stack.append(label if node.length is None else f"{label}:{_core.format_number(node.length)}")
        for index, child in enumerate(reversed(node.children)):
            stack += ["," if index else ")", child]
        if node.children:
            parts.append("(")
    if bare_names:
        warn_of_quotes(str(node.name) for node in tree.tips() if node.name is not None)
    return "".join(parts)


def warn_of_quotes(names: Iterable[str]) -> None:
    """Warn of the names that cannot be bare."""
    if kept := [name for name in names if _core.newick_label(name, True) != name]:
        warn(
            f"Newick needs quotes around {quoted(kept)}, and R's ape takes them for part of the name; use names "
            "without spaces, brackets, apostrophes, colons, semicolons or commas"
        )


def leaf_names(tree: _core.Tree) -> list[str]:
    nodes = tree.nodes()
    parents = {parent for _, _, parent in nodes}
    return [label for index, (label, _, _) in enumerate(nodes) if index not in parents]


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
