//! Orders definitions so that each follows those that it uses, and reports those that use themselves.

use crate::{
    problem::{Problem, Problems},
    source::Span,
    suggest,
};

/// A use of one definition by another, and where it is written.
pub type Use = (usize, Span);

#[derive(Clone, Copy)]
enum Visit {
    NotYet,
    /// It is on the path, at this depth.
    Open(usize),
    Done,
}

/// Sorts the indices of `uses`. `verb` says what a definition in a cycle does to itself.
///
/// The search keeps its own stack, since a chain of definitions may be as long as the file.
pub fn dependencies_first<'a>(
    uses: &[Vec<Use>],
    name: impl Fn(usize) -> &'a str,
    verb: &str,
    problems: &Problems,
) -> Vec<usize> {
    let mut visits = vec![Visit::NotYet; uses.len()];
    let mut order = Vec::with_capacity(uses.len());
    let mut path = Vec::new();
    for start in 0..uses.len() {
        if let Visit::NotYet = visits[start] {
            visits[start] = Visit::Open(0);
            path.push((start, uses[start].iter()));
        }
        while let Some((user, remaining)) = path.last_mut() {
            let Some(&(used, span)) = remaining.next() else {
                visits[*user] = Visit::Done;
                order.push(*user);
                path.pop();
                continue;
            };
            match visits[used] {
                Visit::NotYet => {
                    visits[used] = Visit::Open(path.len());
                    path.push((used, uses[used].iter()));
                }
                Visit::Open(depth) => problems.report_with(|| {
                    let others = path[depth + 1..].iter().map(|&(member, _)| name(member));
                    cycle(span, name(used), verb, others)
                }),
                Visit::Done => {}
            }
        }
    }
    order
}

/// The error for something that leads back to itself by way of `others`.
pub fn cycle<'a>(span: Span, name: &str, verb: &str, others: impl ExactSizeIterator<Item = &'a str>) -> Problem {
    let way = if others.len() == 0 { String::new() } else { format!(", through {}", suggest::list(others, "and")) };
    Problem::error(span, format!("`{name}` {verb} itself{way}")).label("this closes the cycle")
}
