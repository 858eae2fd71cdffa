"""What the importers share: a system in the making, and the study that is written from it."""
