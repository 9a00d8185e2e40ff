//! Eight-lane vectors with the instruction set chosen at run time.
