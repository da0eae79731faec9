"""The compact model M1 of Wu, Adulyasak, Cordeau and Wang, in CVXPY with SCIP."""
