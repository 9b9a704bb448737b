"""The sections that compare several sessions."""
