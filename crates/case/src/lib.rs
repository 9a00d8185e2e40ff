//! Case files, and the runs and studies that they describe.
