"""Trees from genomes or from their distances."""
