"""Reads on a tree.

`references` indexes the references on their tree, `batches` streams reads past that index, and `writing` turns the
batches into files. `placer` and `placements` are the public faces.
"""
