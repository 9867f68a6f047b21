//! A picture as SVG.

use std::fmt::Write;

use super::layout::{Placement, Point, Sizes, lay_out};
use super::{Picture, Stroke, Vertex, VertexKind};
use crate::base::budget::{Budget, Limited};
use crate::report::style::width;

/// The advance and the line height of the monospace font in [`STYLE`].
const CHARACTER: Point = [8.0, 16.0];
const MARGIN: f64 = 12.0;

const STYLE: &str = "\
text { font: 13px monospace; text-anchor: middle; white-space: pre; fill: #1f2328 }
circle, rect, path { fill: none; stroke: #1f2328; stroke-width: 1.2px }
.page, .label { fill: white; stroke: none }
.state, .start { fill: #ddf4ff }
.start { stroke-width: 3px }
.branch, marker path { fill: #1f2328 }
.success { fill: #dafbe1; stroke: #1a7f37 }
.failure { fill: #ffebe9; stroke: #cf222e }
.action { stroke-dasharray: 5 4 }
.ending { stroke-width: 4px }
.inside { stroke: white; stroke-width: 1.8px }";

const ARROWHEAD: &str = r#"<marker id="head" markerUnits="userSpaceOnUse" markerWidth="11" markerHeight="10" refX="10" refY="5" orient="auto"><path d="M2 1.5 L9 5 L2 8.5 Z"/></marker>"#;

impl Picture {
    pub fn svg(&self, budget: &Budget) -> Limited<String> {
        let sizes = Sizes {
            vertices: self.vertices.iter().map(Vertex::size).collect(),
            arrows: self
                .arrows
                .iter()
                .map(|arrow| (arrow.from, arrow.to, text_size(&arrow.label)))
                .collect(),
        };
        let Placement { centres, routes } = lay_out(sizes, budget)?;
        let mut canvas = Canvas::default();
        // Arrows go first, so that none crosses out a label.
        for (arrow, (route, _)) in self.arrows.iter().zip(&routes) {
            let mut route = route.clone();
            for end in [arrow.to, arrow.from] {
                self.vertices[end].meet(centres[end], &mut route);
                route.reverse();
            }
            canvas.arrow(&route, arrow.stroke);
        }
        for (arrow, &(_, centre)) in self.arrows.iter().zip(&routes) {
            canvas.rectangle("label", centre, text_size(&arrow.label));
            canvas.text(centre, &arrow.label);
        }
        for (id, (vertex, &centre)) in self.vertices.iter().zip(&centres).enumerate() {
            match vertex.shape {
                VertexKind::State => {
                    canvas.circle(if id == 0 { "start" } else { "state" }, centre, vertex.size())
                }
                VertexKind::Branch => canvas.circle("branch", centre, vertex.size()),
                VertexKind::Success => canvas.rectangle("success", centre, vertex.size()),
                VertexKind::Failure => canvas.rectangle("failure", centre, vertex.size()),
            }
            canvas.text(centre, &vertex.label);
        }
        Ok(canvas.finish())
    }
}

impl Vertex {
    fn size(&self) -> Point {
        let [width, height] = text_size(&self.label);
        match self.shape {
            VertexKind::State => [width + 12.0; 2],
            VertexKind::Branch => [8.0; 2],
            VertexKind::Success | VertexKind::Failure => [width + 12.0, height + 10.0],
        }
    }

    /// Moves the end of a route onto the vertex's border. The layout takes every shape for a box.
    fn meet(&self, centre: Point, route: &mut [Point]) {
        if let (VertexKind::State | VertexKind::Branch, [.., before, end]) = (self.shape, route) {
            let way = [0, 1].map(|axis| before[axis] - centre[axis]);
            let share = self.size()[0] / 2.0 / (way[0] * way[0] + way[1] * way[1]).sqrt().max(1.0);
            *end = [0, 1].map(|axis| centre[axis] + share * way[axis]);
        }
    }
}

#[derive(Default)]
struct Canvas {
    elements: String,
    /// The far corner of what has been drawn. The layout starts at the origin.
    extent: Point,
}

impl Canvas {
    fn rectangle(&mut self, class: &str, centre: Point, size: Point) {
        self.cover(centre, size);
        let ([x, y], [width, height]) = ([0, 1].map(|axis| centre[axis] - size[axis] / 2.0), size);
        _ = writeln!(
            self.elements,
            r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" width="{width}" height="{height}" rx="6"/>"#
        );
    }

    fn circle(&mut self, class: &str, centre: Point, size: Point) {
        self.cover(centre, size);
        let ([x, y], radius) = (centre, size[0] / 2.0);
        _ = writeln!(
            self.elements,
            r#"<circle class="{class}" cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#
        );
    }

    fn text(&mut self, [x, middle]: Point, lines: &[String]) {
        for (row, line) in lines.iter().enumerate().filter(|(_, line)| !line.is_empty()) {
            let y = middle + CHARACTER[1] * (row as f64 + 0.78 - lines.len() as f64 / 2.0);
            let line = line
                .replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;")
                .replace('"', "&quot;");
            _ = writeln!(self.elements, r#"<text x="{x:.1}" y="{y:.1}">{line}</text>"#);
        }
    }

    /// A line through the points, with its corners rounded.
    fn arrow(&mut self, route: &[Point], stroke: Stroke) {
        const ROUNDING: f64 = 18.0;
        route.iter().for_each(|&point| self.cover(point, [0.0; 2]));
        let shown = |[x, y]: Point| format!("{x:.1} {y:.1}");
        let towards = |corner: Point, other: Point| {
            let way = [0, 1].map(|axis| other[axis] - corner[axis]);
            let share = (ROUNDING / (way[0] * way[0] + way[1] * way[1]).sqrt()).min(0.5);
            shown([0, 1].map(|axis| corner[axis] + share * way[axis]))
        };
        let mut path = format!("M{}", shown(route[0]));
        for bend in route.windows(3) {
            _ = write!(
                path,
                " L{} Q{} {}",
                towards(bend[1], bend[0]),
                shown(bend[1]),
                towards(bend[1], bend[2])
            );
        }
        _ = write!(path, " L{}", shown(route[route.len() - 1]));
        let class = match stroke {
            Stroke::Guard => "guard",
            Stroke::Action => "action",
            // A double line is a thin white one on a thick dark one.
            Stroke::Ending => {
                _ = writeln!(self.elements, r#"<path class="ending" d="{path}"/>"#);
                "inside"
            }
        };
        _ = writeln!(
            self.elements,
            r##"<path class="{class}" d="{path}" marker-end="url(#head)"/>"##
        );
    }

    fn cover(&mut self, centre: Point, size: Point) {
        self.extent = [0, 1].map(|axis| self.extent[axis].max(centre[axis] + size[axis] / 2.0));
    }

    fn finish(self) -> String {
        let [width, height] = self.extent.map(|far| (far + 2.0 * MARGIN).ceil());
        let (size, elements) = (format!(r#"width="{width}" height="{height}""#), self.elements);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"-{MARGIN} -{MARGIN} {width} {height}\">\n\
             <style>\n{STYLE}\n</style>\n{ARROWHEAD}\n\
             <rect class=\"page\" x=\"-{MARGIN}\" y=\"-{MARGIN}\" {size}/>\n{elements}</svg>\n"
        )
    }
}

fn text_size(lines: &[String]) -> Point {
    let longest = lines.iter().map(|line| width(line)).max().unwrap_or(0);
    [CHARACTER[0] * longest as f64 + 6.0, CHARACTER[1] * lines.len() as f64]
}
