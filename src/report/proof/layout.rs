//! Lays out the calculations of a proof, as text or as a LaTeX document.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::calculation::{Calculation, Law, Reasons, calculations};
use super::spell::Speller;
use crate::base::arena::Arena;
use crate::base::budget::{Budget, Limited};
use crate::kernel::syntax::{Syntax, Term, TermId};
use crate::kernel::{Label, Proof, Rule};
use crate::proof::format::rule_name;
use crate::report::notation::Notation;
use crate::report::style::{padded, visible, width};

/// The most operators in a term, and in a loop, that is shown twice with no name.
const LARGEST_REPEATED: usize = 9;
const LARGEST_REPEATED_LOOP: usize = 5;
/// A term with more operators gets names for its parts.
const LARGEST: usize = 48;
/// The columns for a term in plain text.
const WIDTH: usize = 72;

/// What introduces the definitions of the names that start with each letter.
const LEGEND: [(char, &str); 4] = [
    ('e', "Abbreviations:"),
    ('Y', "The points that the first program can come back to:"),
    ('Z', "The points that the second program can come back to:"),
    ('X', "A guarded system, which by UA has one solution:"),
];

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2.5cm]{geometry}
\usepackage{amsmath}
\setlength{\parindent}{0pt}
\setlength{\parskip}{2pt}
% A row: what stands before the term, the term, and the laws.
\newcommand{\row}[3]{\makebox[0.09\linewidth][r]{#1\ }%
  \parbox[t]{0.7\linewidth}{\raggedright\strut$#2$\strut}\hfill
  \parbox[t]{0.19\linewidth}{\raggedleft\small\strut#3\strut}\par}
\begin{document}
";

/// One line of a proof, already in its notation.
struct Row {
    lead: String,
    term: String,
    reasons: String,
}

/// Paragraphs of prose, each with the rows that follow it.
type Sections = Vec<(String, Vec<Vec<Row>>)>;

/// `names` are those of the two programs. The labels of `proof` must count from 1.
pub fn typeset(
    proof: &Proof,
    names: &[String; 2],
    notation: Notation,
    budget: &Budget,
) -> Limited<String> {
    let calculations = calculations(proof, budget)?;
    let shown =
        calculations.iter().flat_map(|it| it.lines.iter().map(|line| line.term).chain([it.start]));
    let named = named(shown.collect(), &proof.syntax);
    let page = Page {
        numbers: calculations.iter().map(|it| it.label).zip(1..).collect(),
        speller: Speller {
            syntax: &proof.syntax,
            notation,
            names: name(&named, &proof.syntax, notation),
            longest: 1 << 20,
            hides_skips: true,
        },
    };
    let [left, right] = names.each_ref().map(|name| notation.quote(&visible(name)));
    let mut sections = Sections::new();
    let hypotheses =
        proof.hypotheses().map(|step| page.row("", page.speller.denial(&step.context), ""));
    sections.push(("These hypotheses hold at every step:".into(), vec![hypotheses.collect()]));
    for (letter, prose) in LEGEND {
        let is_listed = |term: &&TermId| match proof.syntax.terms[**term] {
            Term::Constant(name) => proof.syntax.names[name].starts_with(letter),
            _ => letter == 'e',
        };
        let rows = named.iter().filter(is_listed).map(|&term| page.definition(term, &proof.syntax));
        sections.push((prose.into(), vec![rows.collect()]));
    }
    let mut blocks = Vec::new();
    for calculation in &calculations {
        budget.spend(64 * calculation.lines.len())?;
        blocks.push(page.calculation(calculation, calculation.label as usize == proof.steps.len()));
    }
    let last = Vec::from_iter(blocks.pop());
    let conclusion =
        format!("{} {left} to {right}:", if blocks.is_empty() { "From" } else { "Finally, from" });
    sections.extend([("First:".into(), blocks), (conclusion, last)]);
    sections.retain(|(_, blocks)| blocks.iter().any(|rows| !rows.is_empty()));
    let title = format!(
        "A proof that {left} and {right} behave the same. Sequences are read up to {}.",
        page.range("S1", "S3")
    );
    Ok(if notation == Notation::Latex { latex(&title, sections) } else { text(&title, sections) })
}

/// The constants that `shown` mentions, and the terms that are worth a name, with parts first.
fn named(mut open: Vec<TermId>, syntax: &Syntax) -> Vec<TermId> {
    let mut uses = Arena::<TermId, u32>::filled(0, syntax.terms.items().len());
    while let Some(term) = open.pop() {
        uses[term] += 1;
        match syntax.terms[term] {
            _ if uses[term] > 1 => {}
            Term::Constant(name) => open.extend(syntax.definitions.get(&name)),
            other => open.extend(other.parts()),
        }
    }
    // A constant's definition has a name already.
    let shown = syntax.terms.items().iter().filter(|&(id, _)| uses[id] > 0);
    let bodies = FxHashSet::from_iter(shown.filter_map(|(_, term)| match term {
        Term::Constant(name) => syntax.definitions.get(name),
        _ => None,
    }));
    let (mut sizes, mut named) = (Arena::<TermId, usize>::default(), Vec::new());
    for (id, term) in syntax.terms.items().iter() {
        let size = |sizes: &Arena<_, _>| term.parts().map(|part| sizes[part]).sum::<usize>() + 1;
        while uses[id] > 0 && size(&sizes) > LARGEST {
            let largest = term.parts().max_by_key(|&part| sizes[part]).expect("it has parts");
            sizes[largest] = 1;
            named.push(largest);
        }
        let size = if uses[id] > 0 { size(&sizes) } else { 1 };
        let has_name = match term {
            Term::Constant(_) => uses[id] > 0,
            _ if uses[id] == 2 && bodies.contains(&id) => false,
            Term::While(..) | Term::Repeat(..) => uses[id] > 1 && size > LARGEST_REPEATED_LOOP,
            _ => uses[id] > 1 && size > LARGEST_REPEATED,
        };
        named.extend(has_name.then_some(id));
        sizes.push(if has_name { 1 } else { size });
    }
    named.sort_by_key(|&term| (matches!(syntax.terms[term], Term::Constant(_)), term));
    named
}

/// A name for each, which no action or test has.
fn name(named: &[TermId], syntax: &Syntax, notation: Notation) -> FxHashMap<TermId, String> {
    let constants = FxHashSet::from_iter(syntax.definitions.keys());
    let actions = syntax
        .terms
        .items()
        .values()
        .filter_map(|term| if let Term::Action(name) = term { Some(name) } else { None });
    let others = syntax
        .names
        .items()
        .iter()
        .filter(|(name, _)| !constants.contains(name))
        .map(|(_, text)| &**text);
    let taken = FxHashSet::from_iter(others.chain(actions.map(|&name| &*syntax.names[name])));
    let names = named.iter().zip(1..).map(|(&term, number)| {
        let mut name = match syntax.terms[term] {
            Term::Constant(name) => syntax.names[name].to_string(),
            _ => format!("e{number}"),
        };
        if notation == Notation::Latex {
            name = format!("{}_{{{}}}", &name[..1], &name[1..]);
        } else if taken.contains(&*name) {
            name.push('′');
        }
        (term, name)
    });
    names.collect()
}

struct Page<'a> {
    speller: Speller<'a>,
    numbers: FxHashMap<Label, usize>,
}

impl Page<'_> {
    fn is_latex(&self) -> bool {
        self.speller.notation == Notation::Latex
    }

    fn row(&self, lead: &str, term: String, reasons: &str) -> Row {
        Row { lead: lead.to_owned(), term, reasons: reasons.to_owned() }
    }

    fn definition(&self, term: TermId, syntax: &Syntax) -> Row {
        let body = match syntax.terms[term] {
            Term::Constant(name) => self.speller.term(syntax.definitions[&name]),
            _ => self.speller.definition(term),
        };
        let name = self.speller.term(term);
        self.row(
            &if self.is_latex() { format!("${name} =$") } else { format!("{name} =") },
            body,
            "",
        )
    }

    fn calculation(&self, calculation: &Calculation, is_last: bool) -> Vec<Row> {
        let number = if is_last {
            String::new()
        } else {
            format!("({})  ", self.numbers[&calculation.label])
        };
        let mut rows = vec![self.row(&number, self.speller.term(calculation.start), "")];
        let equals = if self.is_latex() { "$\\equiv$" } else { "≡" };
        for line in &calculation.lines {
            rows.push(self.row(equals, self.speller.term(line.term), &self.reasons(&line.reasons)));
        }
        if calculation.lines.is_empty() {
            rows[0].reasons = "the same term".into();
        }
        rows
    }

    fn reasons(&self, Reasons { laws, cited, is_cut }: &Reasons) -> String {
        let laws = laws.iter().map(|law| match *law {
            Law::Definition => "definition".to_owned(),
            Law::Axiom(axiom) => rule_name(Rule::Axiom(axiom)).to_owned(),
            Law::Fact(number) => format!("DF{number}"),
            Law::Convex => self.range("P1", "P4"),
            Law::Cases => "cases".to_owned(),
            Law::Boolean => "Boolean algebra".to_owned(),
            Law::Hypothesis => "hypotheses".to_owned(),
            Law::Least => "least solution".to_owned(),
            Law::Recursion => "recursion".to_owned(),
            Law::Uniqueness => "UA".to_owned(),
        });
        let mut cited =
            Vec::from_iter(cited.iter().map(|label| format!("({})", self.numbers[label])));
        if *is_cut {
            cited = vec![self.range(&cited[0], &cited[cited.len() - 1])];
        }
        let reasons = Vec::from_iter(laws.chain(cited));
        if reasons.is_empty() { self.range("S1", "S3") } else { reasons.join(", ") }
    }

    fn range(&self, first: &str, last: &str) -> String {
        format!("{first}{}{last}", if self.is_latex() { "--" } else { "–" })
    }
}

fn text(title: &str, sections: Sections) -> String {
    let mut out = format!("{title}\n");
    for (prose, blocks) in sections {
        _ = write!(out, "\n{prose}\n");
        let indent = blocks.iter().flatten().map(|row| width(&row.lead) + 2).max().unwrap_or(0);
        for (position, rows) in blocks.iter().enumerate() {
            out.push_str(if position == 0 { "" } else { "\n" });
            let column = rows.iter().map(|row| width(&row.term)).max().unwrap_or(0).min(WIDTH);
            for Row { lead, term, reasons } in rows {
                let mut lead = format!("{}{lead}", " ".repeat(indent - width(lead)));
                let mut reasons = reasons.as_str();
                for piece in wrap(term) {
                    _ = writeln!(
                        out,
                        "{}",
                        format!("{lead} {}   {reasons}", padded(piece, column)).trim_end()
                    );
                    (lead, reasons) = (" ".repeat(indent + 2), "");
                }
            }
        }
    }
    out
}

/// Breaks before an operator, so that each piece fits [`WIDTH`] if it can. In the second half of a
/// piece, it takes the last of those in the fewest brackets.
fn wrap(mut term: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    while let Some((limit, _)) = term.char_indices().nth(WIDTH) {
        let (mut depth, mut best) = (0, None);
        for (at, c) in term[..limit].char_indices() {
            depth += i32::from(c == '(') - i32::from(c == ')');
            if [" ; ", " +_", " ⊕_", " ∧ ", " ∨ "].iter().any(|it| term[at..].starts_with(it))
            {
                best = best.max(Some((at > limit / 2, -depth, at)));
            }
        }
        let Some((_, _, at)) = best else { break };
        pieces.push(&term[..at]);
        term = &term[at + 1..];
    }
    pieces.push(term);
    pieces
}

fn latex(title: &str, sections: Sections) -> String {
    let mut out = format!("{PREAMBLE}{title}\n");
    for (prose, blocks) in sections {
        _ = write!(out, "\n\\medskip {prose}\\par\\nopagebreak\n");
        for rows in blocks {
            for (position, Row { lead, term, reasons }) in rows.into_iter().enumerate() {
                out.push_str(if position == 1 { "\\nopagebreak\n" } else { "" });
                _ = writeln!(out, "\\row{{{}}}{{{term}}}{{{reasons}}}", lead.trim_end());
            }
            out.push_str("\\smallskip\n");
        }
    }
    // pdfLaTeX stops at most other characters. All of them come from names, so they stand in text.
    let typeable = |c: char| match c {
        '\0'..='~' => c.to_string(),
        'À'..='ÿ' if !"ÐÞðþ×÷".contains(c) => c.to_string(),
        _ => format!("\\textbackslash{{}}u\\{{{:x}\\}}", u32::from(c)),
    };
    out.chars().map(typeable).collect::<String>() + "\\end{document}\n"
}
