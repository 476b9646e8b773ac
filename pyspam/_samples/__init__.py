"""From what the user gave to named samples: paths, folders, lists, sequences in memory and sketch files, and the
patterns that they are read with.
"""
