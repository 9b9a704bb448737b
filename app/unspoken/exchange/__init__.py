"""Importers and BIDS export."""
