//! Where the shapes, arrows and labels of a picture go, by the `dagre` crate.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

use crate::base::budget::{Budget, Exhausted, Limited};

/// A position or a size, as x and y.
pub type Point = [f64; 2];

/// The sizes of the things to lay out.
pub struct Sizes {
    pub vertices: Vec<Point>,
    /// From, to, and the label.
    pub arrows: Vec<(usize, usize, Point)>,
}

pub struct Placement {
    pub centres: Vec<Point>,
    /// The points that each arrow passes, from border to border, and the centre of its label.
    pub routes: Vec<(Vec<Point>, Point)>,
}

/// The crate recurses on the depth of the graph.
const STACK: usize = 64 << 20;

/// The crate cannot be interrupted, so it runs on a thread that is left behind if a limit is reached.
pub fn lay_out(sizes: Sizes, budget: &Budget) -> Limited<Placement> {
    let (sender, receiver) = mpsc::channel();
    let worker =
        std::thread::Builder::new().stack_size(STACK).spawn(move || _ = sender.send(place(&sizes)));
    let worker = worker.map_err(|_| Exhausted::Memory)?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(10)) {
            Ok(layout) => return Ok(layout),
            Err(RecvTimeoutError::Timeout) => budget.check()?,
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(worker.join().expect_err("it sent nothing"))
            }
        }
    }
}

fn place(Sizes { vertices, arrows }: &Sizes) -> Placement {
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for (id, &[width, height]) in vertices.iter().enumerate() {
        graph.set_node(id.to_string(), Some(NodeLabel { width, height, ..NodeLabel::default() }));
    }
    let names = |(id, &(from, to, _)): (usize, &(usize, usize, Point))| {
        [from, to, id].map(|number| number.to_string())
    };
    for ([from, to, id], &(.., [width, height])) in arrows.iter().enumerate().map(names).zip(arrows)
    {
        let label = EdgeLabel { width, height, labelpos: LabelPos::Center, ..EdgeLabel::default() };
        graph.set_edge(from, to, Some(label), Some(&id));
    }
    dagre::layout(
        &mut graph,
        Some(LayoutOptions {
            nodesep: 24.0,
            edgesep: 14.0,
            ranksep: 44.0,
            ..LayoutOptions::default()
        }),
    );

    let point = |x: Option<f64>, y: Option<f64>| [x, y].map(Option::unwrap_or_default);
    let centres = (0..vertices.len())
        .filter_map(|id| graph.node(&id.to_string()))
        .map(|node| point(node.x, node.y));
    let edges = arrows
        .iter()
        .enumerate()
        .map(names)
        .filter_map(|[from, to, id]| graph.edge(&from, &to, Some(&id)));
    let routes = edges.map(|edge| {
        (edge.points.iter().map(|bend| [bend.x, bend.y]).collect(), point(edge.x, edge.y))
    });
    Placement { centres: centres.collect(), routes: routes.collect() }
}
