"""The market: network, offers, reserve designs, clearing, prices and the audit."""
