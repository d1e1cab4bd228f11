"""Games written down in the formats that other programs use."""
