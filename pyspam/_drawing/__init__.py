"""From a tree, a jplace or a matrix, and a table of metadata, to a picture."""
