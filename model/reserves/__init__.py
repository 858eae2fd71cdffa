"""Reserve designs, as frozen data that feeds the one formulation."""
