//! Two versions of a file mostly have the same functions, and tree-sitter need see each body only once.
//!
//! A body is whole lines, and its clauses depend on nothing around it. So one version has a stub in its
//! place while it is parsed, and then takes the clauses from the other.

use std::ops::Range;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::clauses::{Clause, Clauses, Token};
use super::scan::Layout;
use crate::base::budget::Budget;
use crate::base::parallel;
use crate::base::source::Span;

/// A statement.
const STUB: &[u8] = b"0";
/// Less text than this is parsed before a thread would have started.
const WORTH_A_THREAD: usize = 2 << 10;

/// A body that is left to the other version.
struct Borrowed {
    /// From its first token to the end of its last line.
    own: Range<usize>,
    /// Where that starts in the other.
    other: usize,
}

/// With the time inside tree-sitter. `None` if anything is wrong, which is then for a plain reading to report.
pub fn read(
    texts: [&str; 2],
    layouts: [&Layout; 2],
    budget: &Budget,
) -> Option<[(Clauses, Duration); 2]> {
    let borrowed = share_out(texts, layouts);
    let parse = |side: usize| {
        let (text, starts) = with_stubs(&layouts[side].masked, &borrowed[side]);
        let original = |offset: usize| {
            let (short, long) = starts[starts.partition_point(|it| it.0 <= offset) - 1];
            long + (offset - short)
        };
        Clauses::of_abridged(&text, layouts[side], &original, budget)
    };
    let parts = on_both(texts, parse)?;
    let [old, new] = [0, 1].map(|side| {
        let mut clauses = splice(&parts[side].0, &parts[1 - side].0, &borrowed[side]);
        clauses.complete(texts[side], layouts[side]).ok().map(|()| (clauses, parts[side].1))
    });
    Some([old?, new?])
}

/// What `job` gives for each of the two `texts`, side by side if they are long.
pub fn on_both<T: Send + Sync>(
    texts: [&str; 2],
    job: impl Fn(usize) -> Option<T> + Sync,
) -> Option<Vec<T>> {
    match texts.iter().all(|text| text.len() > WORTH_A_THREAD) {
        true => parallel::map(&[0, 1], |&side| job(side), |_| false).into_iter().collect(),
        false => (0..2).map(job).collect(),
    }
}

/// The bodies that each version leaves to the other, in order. Each leaves about half.
fn share_out(texts: [&str; 2], layouts: [&Layout; 2]) -> [Vec<Borrowed>; 2] {
    let key = |side: usize, body: &Range<usize>, depth: u32| {
        let line = layouts[side].masked[..body.start].iter().rposition(|&byte| byte == b'\n');
        (&texts[side][line.map_or(0, |end| end + 1)..body.end], depth)
    };
    let mut olds =
        FxHashMap::from_iter(bodies(layouts[0]).map(|(it, depth)| (key(0, &it, depth), it)));
    let (mut borrowed, mut sizes) = ([Vec::new(), Vec::new()], [0, 0]);
    for (new, depth) in bodies(layouts[1]) {
        let Some(old) = olds.remove(&key(1, &new, depth)) else { continue };
        let (side, ranges) = (usize::from(sizes[1] < sizes[0]), [old, new]);
        sizes[side] += ranges[side].len();
        borrowed[side].push(Borrowed { own: ranges[side].clone(), other: ranges[1 - side].start });
    }
    borrowed[0].sort_by_key(|it| it.own.start);
    borrowed
}

/// The indented bodies of the outermost functions, each with its depth.
fn bodies(layout: &Layout) -> impl Iterator<Item = (Range<usize>, u32)> {
    let mut lines = layout.lines.iter().peekable();
    std::iter::from_fn(move || {
        loop {
            let &(start, depth) = lines.next()?;
            let line = layout.line_at(start as usize);
            let is_heading = (line.starts_with(b"def ") || line.starts_with(b"async def "))
                && line.trim_ascii_end().ends_with(b":");
            let mut inside = std::iter::from_fn(|| lines.next_if(|it| is_heading && it.1 > depth));
            let Some(first) = inside.next() else { continue };
            let last = inside.last().unwrap_or(first).0 as usize;
            return Some((first.0 as usize..last + layout.line_at(last).len(), depth));
        }
    })
}

/// Also gives where each piece of the result starts, there and in `masked`.
fn with_stubs(masked: &[u8], borrowed: &[Borrowed]) -> (Vec<u8>, Vec<(usize, usize)>) {
    let (mut text, mut starts, mut from) = (Vec::new(), vec![(0, 0)], 0);
    for Borrowed { own, .. } in borrowed {
        text.extend([&masked[from..own.start], STUB].into_iter().flatten());
        from = own.end;
        starts.push((text.len(), from));
    }
    text.extend(&masked[from..]);
    (text, starts)
}

/// `own`, with clauses of `other` in the place of each stub.
fn splice(own: &Clauses, other: &Clauses, borrowed: &[Borrowed]) -> Clauses {
    let mut whole = Clauses::default();
    let mut append = |from: &Clauses, clause: &Clause, shift: u32| {
        let first = whole.tokens.len();
        whole.tokens.extend(from.tokens[clause.tokens.clone()].iter().map(|token| {
            let [start, end] = [token.span.start, token.span.end].map(|it| it.wrapping_add(shift));
            Token { span: Span { start, end }, ..*token }
        }));
        whole.clauses.push(Clause { tokens: first..whole.tokens.len(), ..*clause });
    };
    let start = |of: &Clauses, clause: &Clause| {
        of.tokens.get(clause.tokens.start).map_or(usize::MAX, |it| it.span.start as usize)
    };
    let mut borrowed = borrowed.iter().peekable();
    for clause in &own.clauses {
        let Some(body) = borrowed.next_if(|it| it.own.start == start(own, clause)) else {
            append(own, clause, 0);
            continue;
        };
        let [first, end] = [body.other, body.other + body.own.len()]
            .map(|offset| other.clauses.partition_point(|it| start(other, it) < offset));
        let shift = (body.own.start as u32).wrapping_sub(body.other as u32);
        other.clauses[first..end].iter().for_each(|clause| append(other, clause, shift));
    }
    whole
}

#[cfg(test)]
mod tests {
    use crate::base::budget::{Budget, Limits};
    use crate::base::source::{Source, Span};
    use crate::frontend::python::{File, parse, parse_versions};

    #[test]
    fn sharing_bodies_changes_no_token_and_hides_no_error() {
        let budget = Budget::new(Limits::default(), None);
        let cases = [
            include_str!("../../../tests/python/pairs.txt"),
            include_str!("../../../tests/python/refused.txt"),
        ];
        let cases = cases.iter().flat_map(|it| it.split("\n=== ").skip(1));
        let mut texts =
            Vec::from_iter(cases.flat_map(|it| it.split_once('\n').unwrap().1.split("\n---\n")));
        texts.extend([
            "def f():\n    g()\n",
            "def f(): pass\n    g()\n",
            "def f():\n    g()\n  else: pass\n",
        ]);
        let tokens = |file: &File| {
            let whole = [Span::new(0..file.source.text().len())];
            Vec::from_iter(file.spans(&whole).zip(file.tokens(&whole).map(|it| it.0)))
        };
        for three in texts.windows(3) {
            let sources = [[0, 1], [2, 1], [1, 0]]
                .map(|[a, b]| Source::new("", format!("{}\n{}\n", three[a], three[b])));
            for pair in [[&sources[0], &sources[1]], [&sources[2], &sources[0]]] {
                let [old, new] = pair.map(|it| parse(it, &budget).ok().map(|file| tokens(&file)));
                let shared =
                    parse_versions(pair, &budget).map(|[old, new]| (tokens(&old), tokens(&new)));
                assert_eq!(shared, old.zip(new), "{:?}", pair.map(Source::text));
            }
        }
    }
}
