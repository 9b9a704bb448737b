"""Sessions as a BIDS data set. The way in is `export.export_bids`."""
