"""A network that looks up a learned row for each small pattern, and adds the rows up."""
