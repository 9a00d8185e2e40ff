//! Mesh readers and VTK writers.
