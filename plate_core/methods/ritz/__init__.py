"""The Galerkin method that gives converged answers."""
