"""Makes slips in other people's workspaces, and finds out which of them matter."""
