"""A diverse few: `candidates` says what is chosen from and how far apart they are, and `subsample` chooses."""
