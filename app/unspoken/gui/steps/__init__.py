"""The five steps of the operator's window."""
