"""The base classes of this package's nodes, and what they need to run."""
