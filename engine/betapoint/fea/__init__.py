"""FEA/DSA: linear elastic trusses and their sensitivities. Knows nothing of formulas or probability."""
