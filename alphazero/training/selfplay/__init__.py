"""Games that the network plays against itself, and the samples that they yield."""
