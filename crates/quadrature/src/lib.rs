//! Quadrature rules on segments, triangles and tetrahedra.
