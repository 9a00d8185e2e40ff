//! Exact integration of fields carried along characteristics.
