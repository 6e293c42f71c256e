"""The instance in integers: presolve, scaling, subproblems and feasibility."""
