//! Several plots in one drawing.

use crate::axis::Interval;
use crate::plot::WIDTH;
use crate::{Plot, canvas};

/// Plots in rows of up to three, under one title.
#[derive(Clone, Debug)]
pub struct Figure {
    title: String,
    panels: Vec<Plot>,
    shared_y: bool,
}

impl Figure {
    /// A figure of these panels. An empty title takes no room.
    pub fn new(title: impl Into<String>, panels: impl IntoIterator<Item = Plot>) -> Self {
        Self {
            title: title.into(),
            panels: panels.into_iter().collect(),
            shared_y: false,
        }
    }

    /// Gives all panels one vertical range. Their vertical axes should be all linear or all logarithmic.
    #[must_use]
    pub fn shared_y(mut self) -> Self {
        self.shared_y = true;
        self
    }

    /// The figure as an SVG document.
    pub fn to_svg(&self) -> String {
        let columns = match self.panels.len() {
            4 => 2,
            count => count.clamp(1, 3),
        };
        let heading = if self.title.is_empty() { 0.0 } else { 34.0 };
        let row_height = self.panels.iter().map(Plot::height).fold(0.0, f64::max);
        let rows = self.panels.len().div_ceil(columns);
        let size = [
            columns as f64 * WIDTH,
            (heading + rows as f64 * row_height).max(1.0),
        ];
        let extents = self.panels.iter().filter_map(Plot::y_extent);
        let common = Interval::around(extents.flat_map(|extent| [extent.low, extent.high]));
        canvas::svg(&self.title, size, |canvas| {
            canvas.title(&self.title, [10.0, 20.0], size[0] - 20.0);
            for (index, panel) in self.panels.iter().enumerate() {
                let (row, column) = (index / columns, index % columns);
                canvas.origin = [column as f64 * WIDTH, heading + row as f64 * row_height];
                panel.draw(
                    canvas,
                    if self.shared_y {
                        common
                    } else {
                        panel.y_extent()
                    },
                );
            }
        })
    }
}
