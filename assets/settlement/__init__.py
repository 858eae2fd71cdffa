"""The ledger, congestion and performance charges."""
