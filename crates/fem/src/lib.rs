//! Lagrange finite elements on simplices.
