//! Plots, pictures of flows and self-contained HTML reports.
