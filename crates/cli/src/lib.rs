//! A solver for transient incompressible flow on triangles and tetrahedra.
