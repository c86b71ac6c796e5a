"""The expansion eigenvalue, its certificate, its approximations and its floor."""
