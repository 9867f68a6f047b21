//! SVG. `layout-rs` places the shapes and routes the arrows, and the markup is written here.

use std::fmt::Write;

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::{LineStyleKind, StyleAttr};
use layout::std_shapes::shapes::{Arrow, Element, LineEndKind, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::{Picture, Shape, Stroke};
use crate::report::style::width;

const FONT_SIZE: f64 = 13.0;
/// The advance of a monospace character.
const CHARACTER_WIDTH: f64 = 0.61 * FONT_SIZE;
const LINE_HEIGHT: f64 = 1.2 * FONT_SIZE;
const MARGIN: f64 = 12.0;

const STYLE: &str = "\
text { font: 13px monospace; text-anchor: middle; white-space: pre; fill: #1f2328 }
ellipse, rect, path { fill: none; stroke: #1f2328; stroke-width: 1.2px }
.page, .label { fill: white; stroke: none }
.state, .start { fill: #ddf4ff }
.start { stroke-width: 3px }
.branch, marker path { fill: #1f2328 }
.success { fill: #dafbe1; stroke: #1a7f37 }
.failure { fill: #ffebe9; stroke: #cf222e }
.action { stroke-dasharray: 5 4 }
.ending { stroke-width: 4px }
.inside { stroke: white; stroke-width: 1.8px }";

impl Picture {
    pub fn svg(&self) -> String {
        let orientation = Orientation::TopToBottom;
        let mut graph = VisualGraph::new(orientation);
        // The layout takes each character to be as wide as the font is high.
        let look = StyleAttr { font_size: CHARACTER_WIDTH.ceil() as usize, ..StyleAttr::simple() };
        let mut handles = Vec::new();
        for (id, vertex) in self.vertices.iter().enumerate() {
            let label = vertex.label.join("\n");
            let across = text_width(&label) + 16.0;
            let (shape, class, size) = match vertex.shape {
                Shape::State => (
                    ShapeKind::Circle(label),
                    if id == 0 { "start" } else { "state" },
                    Point::splat(across.max(56.0)),
                ),
                Shape::Branch => (ShapeKind::Circle(label), "branch", Point::splat(8.0)),
                Shape::Success => (ShapeKind::Box(label), "success", Point::new(across, 26.0)),
                Shape::Failure => (ShapeKind::Box(label), "failure", Point::new(across, 26.0)),
            };
            handles.push(graph.add_node(Element::create_with_properties(
                shape,
                look.clone(),
                orientation,
                size,
                class,
            )));
        }
        for arrow in &self.arrows {
            let class = match arrow.stroke {
                Stroke::Guard => "guard",
                Stroke::Action => "action",
                Stroke::Ending => "ending",
            };
            let (tail, head, label) =
                (LineEndKind::None, LineEndKind::Arrow, arrow.label.join("\n"));
            let edge = Arrow::with_properties(
                tail,
                head,
                LineStyleKind::Normal,
                &label,
                &look,
                class,
                &None,
                &None,
            );
            graph.add_edge(edge, handles[arrow.from], handles[arrow.to]);
        }
        let mut canvas = Canvas::default();
        graph.do_it(false, false, false, &mut canvas);
        canvas.finish()
    }
}

/// Layers, so that no arrow crosses out a label.
#[derive(Default)]
struct Canvas {
    arrows: String,
    shapes: String,
    labels: String,
    in_shape: bool,
    /// The corners of what has been drawn.
    bounds: Option<(Point, Point)>,
}

impl Canvas {
    fn cover(&mut self, centre: Point, size: Point) {
        let (near, far) = (centre.sub(size.scale(0.5)), centre.add(size.scale(0.5)));
        let (low, high) = self.bounds.unwrap_or((near, far));
        self.bounds = Some((
            Point::new(low.x.min(near.x), low.y.min(near.y)),
            Point::new(high.x.max(far.x), high.y.max(far.y)),
        ));
    }

    fn finish(self) -> String {
        let (low, high) = self.bounds.unwrap_or((Point::zero(), Point::zero()));
        let (Point { x, y }, size) =
            (low.sub(Point::splat(MARGIN)), high.sub(low).add(Point::splat(2.0 * MARGIN)));
        let extent = format!("width=\"{:.0}\" height=\"{:.0}\"", size.x, size.y);
        let Self { arrows, shapes, labels, .. } = self;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {extent} viewBox=\"{x:.0} {y:.0} {:.0} {:.0}\">\n\
             <style>\n{STYLE}\n</style>\n\
             <marker id=\"head\" markerUnits=\"userSpaceOnUse\" markerWidth=\"12\" markerHeight=\"10\" refX=\"10\" refY=\"5\" orient=\"auto\">\
             <path d=\"M1 1 L10 5 L1 9 Z\"/></marker>\n\
             <rect class=\"page\" x=\"{x:.0}\" y=\"{y:.0}\" {extent}/>\n{arrows}{shapes}{labels}</svg>\n",
            size.x, size.y,
        )
    }
}

impl RenderBackend for Canvas {
    fn draw_rect(
        &mut self,
        corner: Point,
        size: Point,
        _: &StyleAttr,
        class: Option<String>,
        _: Option<ClipHandle>,
    ) {
        self.cover(corner.add(size.scale(0.5)), size);
        self.in_shape = true;
        let (class, Point { x, y }, Point { x: width, y: height }) =
            (class.unwrap_or_default(), corner, size);
        _ = writeln!(
            self.shapes,
            r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="6"/>"#
        );
    }

    fn draw_circle(&mut self, centre: Point, size: Point, _: &StyleAttr, class: Option<String>) {
        self.cover(centre, size);
        self.in_shape = true;
        let (class, Point { x, y }, Point { x: rx, y: ry }) =
            (class.unwrap_or_default(), centre, size.scale(0.5));
        _ = writeln!(
            self.shapes,
            r#"<ellipse class="{class}" cx="{x:.1}" cy="{y:.1}" rx="{rx:.1}" ry="{ry:.1}"/>"#
        );
    }

    fn draw_text(&mut self, centre: Point, text: &str, look: &StyleAttr) {
        let height = LINE_HEIGHT * text.lines().count() as f64;
        let size = Point::new(text_width(text) + 4.0, height);
        // Text that no shape has just been drawn for is on an arrow, and needs a clear ground.
        if !std::mem::take(&mut self.in_shape) {
            self.draw_rect(centre.sub(size.scale(0.5)), size, look, Some("label".to_owned()), None);
            self.in_shape = false;
        }
        for (row, line) in text.lines().enumerate() {
            let (x, y) = (centre.x, centre.y - height / 2.0 + LINE_HEIGHT * (row as f64 + 0.8));
            let line = line
                .replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;")
                .replace('"', "&quot;");
            _ = writeln!(self.labels, r#"<text x="{x:.1}" y="{y:.1}">{line}</text>"#);
        }
    }

    /// `path` is a point with its outgoing handle, then each further point after its incoming one.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (reversed, _): (bool, bool),
        _: &StyleAttr,
        class: Option<String>,
        _: &str,
    ) {
        let mut points = vec![path[0].0, path[0].1];
        for (position, &(handle, point)) in path.iter().enumerate().skip(1) {
            points.extend([handle, point]);
            points.extend((position + 1 < path.len()).then(|| point.add(point.sub(handle))));
        }
        points.iter().step_by(3).for_each(|&point| self.cover(point, Point::splat(MARGIN)));
        if reversed {
            points.reverse();
        }
        let points: Vec<String> =
            points.iter().map(|Point { x, y }| format!("{x:.1} {y:.1}")).collect();
        let (class, curve) =
            (class.unwrap_or_default(), format!("M{} C{}", points[0], points[1..].join(" ")));
        let inside = if class == "ending" {
            format!("<path class=\"{class}\" d=\"{curve}\"/>\n")
        } else {
            String::new()
        };
        let class = if inside.is_empty() { &class } else { "inside" };
        _ = writeln!(
            self.arrows,
            r##"{inside}<path class="{class}" d="{curve}" marker-end="url(#head)"/>"##
        );
    }

    /// Lines and clips belong to shapes that are not used here.
    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}

fn text_width(text: &str) -> f64 {
    CHARACTER_WIDTH * text.lines().map(width).max().unwrap_or(0) as f64
}
