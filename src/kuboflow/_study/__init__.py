"""Study files to validated states."""
