"""This package has the counterparts, the refinement and every other call of a solver."""
