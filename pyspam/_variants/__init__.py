"""SNPs through a reference, or in an alignment."""
