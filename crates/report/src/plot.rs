//! Curves on one pair of axes.

use plotters::style::text_anchor::HPos;

use crate::axis::{Interval, widest_label};
use crate::canvas::{self, Canvas, FONT_SIZE, Frame, GRID, INK, MUTED, Point, shift};
use crate::{Axis, Series, text};

pub(crate) const WIDTH: f64 = 480.0;
const FRAME_TOP: f64 = 38.0;
const FRAME_HEIGHT: f64 = 250.0;
const LEGEND_TOP: f64 = FRAME_TOP + FRAME_HEIGHT + 52.0;
const LEGEND_ROW: f64 = 20.0;
const MARGIN: f64 = 22.0;
/// The room that a legend's sample takes before its name.
const SAMPLE: f64 = 26.0;

/// A line plot, with its legend beneath it.
#[derive(Clone, Debug)]
pub struct Plot {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    slopes: Vec<f64>,
}

/// A series' place in the legend.
struct Entry {
    index: usize,
    name: String,
    at: Point,
}

impl Plot {
    /// An empty plot.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            series: Vec::new(),
            slopes: Vec::new(),
        }
    }

    /// Adds a curve, in the next colour.
    #[must_use]
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Adds a guide `y ∝ x^order` beneath the curves. It shows only if both axes are logarithmic.
    #[must_use]
    pub fn slope(mut self, order: f64) -> Self {
        if self.x.logarithmic && self.y.logarithmic && order.abs() <= 100.0 {
            self.slopes.push(order);
        }
        self
    }

    /// The plot as an SVG document.
    pub fn to_svg(&self) -> String {
        canvas::svg(&self.title, [WIDTH, self.height()], |canvas| {
            self.draw(canvas, self.y_extent())
        })
    }

    pub(crate) fn height(&self) -> f64 {
        self.legend()
            .last()
            .map_or(LEGEND_TOP, |entry| entry.at[1] + LEGEND_ROW)
    }

    /// The coordinates that the curves and the guides take on the vertical axis.
    pub(crate) fn y_extent(&self) -> Option<Interval> {
        let guides = self.guides().into_iter().flatten();
        Interval::around(self.coordinates().chain(guides).map(|[_, y]| y))
    }

    fn coordinate(&self, [x, y]: Point) -> Option<Point> {
        Some([self.x.coordinate(x)?, self.y.coordinate(y)?])
    }

    fn coordinates(&self) -> impl Iterator<Item = Point> {
        let points = self.series.iter().flat_map(|series| &series.points);
        points.filter_map(|&point| self.coordinate(point))
    }

    fn x_extent(&self) -> Option<Interval> {
        Interval::around(self.coordinates().map(|[x, _]| x))
    }

    /// The ends of the slopes' guides, which fan out to the left from one point below the curves.
    fn guides(&self) -> Vec<[Point; 2]> {
        let Some(extent) = self.x_extent().filter(|extent| extent.length() > 0.0) else {
            return Vec::new();
        };
        let (left, right) = (extent.at(0.5), extent.at(0.9));
        let at_right = |order: f64| {
            self.coordinates()
                .map(move |[x, y]| y + order * (right - x))
        };
        let lowest = self
            .slopes
            .iter()
            .flat_map(|&order| at_right(order))
            .fold(f64::MAX, f64::min);
        let height = lowest - 0.25 * extent.length();
        let guide = |order: &f64| [[left, height - order * (right - left)], [right, height]];
        self.slopes.iter().map(guide).collect()
    }

    pub(crate) fn draw(&self, canvas: &Canvas, y_extent: Option<Interval>) {
        let (x_shown, y_shown) = (shown(self.x_extent()), shown(y_extent));
        let frame = self.draw_axes(canvas, x_shown, y_shown);
        canvas.title(&self.title, [frame.left, 20.0], WIDTH - frame.left);
        if self.x_extent().is_none() {
            canvas.label("no values to show", frame.at(0.5, 0.6), HPos::Center, MUTED);
        }
        let place = |[x, y]: Point| frame.at(x_shown.fraction(x), y_shown.fraction(y));
        for (order, ends) in self.slopes.iter().zip(self.guides()) {
            let ends = ends.map(place);
            canvas.dashes(&ends, MUTED, 1.2);
            let label = format!("slope {}", text::significant(*order, 3));
            canvas.label(&label, shift(ends[0], -5.0, 1.0), HPos::Right, MUTED);
        }
        for (index, series) in self.series.iter().enumerate() {
            series.draw(canvas, index, |point| self.coordinate(point).map(place));
        }
        for Entry { index, name, at } in self.legend() {
            self.series[index].draw_sample(canvas, index, shift(at, 10.0, 0.0));
            canvas.label(&name, shift(at, SAMPLE, 0.0), HPos::Left, INK);
        }
    }

    /// Draws the grid and the labels, and returns the frame that they leave for the curves.
    fn draw_axes(&self, canvas: &Canvas, x_shown: Interval, y_shown: Interval) -> Frame {
        let y_ticks = self.y.ticks_in(y_shown, 8);
        let left = 36.0 + widest_label(&y_ticks, FONT_SIZE).max(30.0);
        let frame = Frame {
            left,
            top: FRAME_TOP,
            width: WIDTH - MARGIN - left,
            height: FRAME_HEIGHT,
        };
        for tick in &y_ticks {
            let ends = [0.0, 1.0].map(|x| frame.at(x, tick.fraction));
            canvas.line(&ends, GRID, 1.0);
            canvas.label(&tick.label, shift(ends[0], -6.0, 0.0), HPos::Right, MUTED);
        }
        for tick in self.x.ticks_along(x_shown, frame.width, FONT_SIZE) {
            let ends = [0.0, 1.0].map(|y| frame.at(tick.fraction, y));
            canvas.line(&ends, GRID, 1.0);
            canvas.label(&tick.label, shift(ends[0], 0.0, 13.0), HPos::Center, MUTED);
        }
        canvas.outline(frame);
        let x_label = text::fit(&self.x.label, FONT_SIZE, frame.width);
        canvas.label(
            &x_label,
            shift(frame.at(0.5, 0.0), 0.0, 33.0),
            HPos::Center,
            INK,
        );
        let y_label = text::fit(&self.y.label, FONT_SIZE, frame.height + FRAME_TOP);
        canvas.upright_label(&y_label, [16.0, frame.at(0.0, 0.5)[1]]);
        frame
    }

    /// The named series, set like words in centred lines.
    fn legend(&self) -> Vec<Entry> {
        const SPACE: f64 = 10.0;
        let room = WIDTH - MARGIN;
        let mut entries: Vec<Entry> = Vec::new();
        let (mut used, mut y) = (0.0, LEGEND_TOP + 0.5 * LEGEND_ROW);
        for (index, series) in self
            .series
            .iter()
            .enumerate()
            .filter(|(_, series)| !series.name.is_empty())
        {
            let name = text::fit(&series.name, FONT_SIZE, room - SAMPLE - SPACE);
            let width = SAMPLE + text::width(&name, FONT_SIZE) + SPACE;
            if used > 0.0 && used + width > room {
                (used, y) = (0.0, y + LEGEND_ROW);
            }
            entries.push(Entry {
                index,
                name,
                at: [MARGIN + 0.5 * (room + used), y],
            });
            for entry in entries
                .iter_mut()
                .rev()
                .take_while(|entry| entry.at[1] == y)
            {
                entry.at[0] -= 0.5 * width;
            }
            used += width;
        }
        entries
    }
}

/// What an axis shows of data with this extent.
fn shown(extent: Option<Interval>) -> Interval {
    let extent = extent
        .unwrap_or(Interval {
            low: 0.0,
            high: 1.0,
        })
        .opened();
    extent.widened(0.05 * extent.length())
}
