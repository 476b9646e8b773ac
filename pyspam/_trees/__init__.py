"""Trees as data: joining a matrix into one, Newick and scikit-bio's trees, and support values."""
