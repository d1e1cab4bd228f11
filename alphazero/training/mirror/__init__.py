"""Learning a mixed strategy by magnetic mirror descent, for games with hidden information."""
