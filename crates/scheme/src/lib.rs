//! A pressure-stabilized projection Lagrange-Galerkin scheme for incompressible flow.
