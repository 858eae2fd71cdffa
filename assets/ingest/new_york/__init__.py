"""New York, from NYISO's reports and the NYgrid model."""
