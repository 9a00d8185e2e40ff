//! An SVG drawing, in pixels from its top left corner.

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::coord::Shift;
use plotters::element::{DashedPathElement, Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::text;

pub(crate) type Point = [f64; 2];

pub(crate) const INK: RGBColor = RGBColor(0x1f, 0x29, 0x37);
pub(crate) const MUTED: RGBColor = RGBColor(0x5b, 0x65, 0x73);
pub(crate) const FRAME: RGBColor = RGBColor(0x9c, 0xa3, 0xaf);
pub(crate) const GRID: RGBColor = RGBColor(0xe8, 0xea, 0xee);
pub(crate) const FONT_SIZE: f64 = 13.0;
const TITLE_SIZE: f64 = 15.0;
const FONT: &str = "Helvetica, Arial, sans-serif";

/// Plotters has whole coordinates only, so it draws this many times as large as the result shows.
const UNITS_PER_PIXEL: f64 = 10.0;
/// Plotters divides font sizes by this when it writes SVG.
const LINE_HEIGHT: f64 = 1.24;

/// A rectangle on the canvas.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Frame {
    /// The point at these fractions of the width and the height, from the bottom left corner.
    pub fn at(&self, x: f64, y: f64) -> Point {
        [
            self.left + x * self.width,
            self.top + (1.0 - y) * self.height,
        ]
    }
}

pub(crate) fn shift([x, y]: Point, right: f64, down: f64) -> Point {
    [x + right, y + down]
}

pub(crate) struct Canvas<'a> {
    area: DrawingArea<SVGBackend<'a>, Shift>,
    images: String,
    /// Where the point (0, 0) lies in the whole drawing.
    pub origin: Point,
}

/// The SVG document that `draw` makes on a white sheet of this size.
pub(crate) fn svg(title: &str, [width, height]: Point, draw: impl FnOnce(&mut Canvas)) -> String {
    let [width, height] = [width.ceil(), height.ceil()];
    let [right, bottom] = [units(width), units(height)];
    let mut shapes = String::new();
    let images = {
        let backend = SVGBackend::with_string(&mut shapes, (right as u32, bottom as u32));
        let mut canvas = Canvas {
            area: backend.into_drawing_area(),
            images: String::new(),
            origin: [0.0; 2],
        };
        draw(&mut canvas);
        canvas.images
    };
    let title = text::escape(title);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {right} {bottom}\" stroke-linejoin=\"round\" role=\"img\" aria-label=\"{title}\">\n\
         <rect width=\"{right}\" height=\"{bottom}\" fill=\"#fff\"/>\n{images}{shapes}</svg>\n"
    )
}

fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

fn pen(colour: RGBColor, width: f64) -> ShapeStyle {
    colour.stroke_width(units(width) as u32)
}

fn font(size: f64, colour: RGBColor, align: HPos) -> TextStyle<'static> {
    let font = (FONT, size * UNITS_PER_PIXEL * LINE_HEIGHT).into_font();
    font.color(&colour).pos(Pos::new(align, VPos::Center))
}

impl<'a> Canvas<'a> {
    fn place(&self, [x, y]: Point) -> (i32, i32) {
        (units(self.origin[0] + x), units(self.origin[1] + y))
    }

    fn place_all(&self, points: &[Point]) -> Vec<(i32, i32)> {
        points.iter().map(|&point| self.place(point)).collect()
    }

    fn draw<E: Drawable<SVGBackend<'a>>>(&self, element: E)
    where
        for<'e> &'e E: PointCollection<'e, (i32, i32)>,
    {
        self.area
            .draw(&element)
            .expect("writing to a string cannot fail");
    }

    pub fn line(&self, points: &[Point], colour: RGBColor, width: f64) {
        self.draw(PathElement::new(self.place_all(points), pen(colour, width)));
    }

    pub fn dashes(&self, points: &[Point], colour: RGBColor, width: f64) {
        let points = self.place_all(points);
        self.draw(DashedPathElement::new(
            points,
            units(6.0),
            units(4.0),
            pen(colour, width),
        ));
    }

    pub fn polygon(&self, corners: &[Point], colour: RGBColor) {
        self.draw(Polygon::new(self.place_all(corners), colour.filled()));
    }

    pub fn disc(&self, centre: Point, radius: f64, colour: RGBColor) {
        self.draw(Circle::new(
            self.place(centre),
            units(radius),
            colour.filled(),
        ));
    }

    pub fn outline(&self, frame: Frame) {
        let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)];
        self.line(&corners.map(|(x, y)| frame.at(x, y)), FRAME, 1.0);
    }

    fn write(&self, words: &str, at: Point, style: TextStyle) {
        self.draw(Text::new(text::printable(words), self.place(at), style));
    }

    pub fn label(&self, words: &str, at: Point, align: HPos, colour: RGBColor) {
        self.write(words, at, font(FONT_SIZE, colour, align));
    }

    /// A centred label that reads upwards.
    pub fn upright_label(&self, words: &str, at: Point) {
        let style = font(FONT_SIZE, INK, HPos::Center).transform(FontTransform::Rotate270);
        self.write(words, at, style);
    }

    /// A bold line that starts at the point and takes at most `room` pixels.
    pub fn title(&self, words: &str, at: Point, room: f64) {
        let mut style = font(TITLE_SIZE, INK, HPos::Left);
        style.font = style.font.style(FontStyle::Bold);
        self.write(&text::fit(words, TITLE_SIZE, room), at, style);
    }

    /// Stretches a PNG image over the frame, beneath all shapes.
    pub fn image(&mut self, png: &[u8], frame: Frame) {
        let (x, y) = self.place(frame.at(0.0, 1.0));
        let (width, height) = (units(frame.width), units(frame.height));
        let data = BASE64_STANDARD.encode(png);
        self.images += &format!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
             preserveAspectRatio=\"none\" href=\"data:image/png;base64,{data}\"/>\n"
        );
    }
}
