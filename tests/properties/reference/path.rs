//! Opaque paths, such as `queue[0].next`, read from their names.

/// What a path that waits for a call is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Callee,
    Target,
    /// Of a `def`, whose parameter will stand for the path itself.
    Argument,
}

/// Whether nothing follows the first name but fields and known indices. A loop counts as a name.
pub fn is_path(name: &str) -> bool {
    let steps = steps(name);
    let is_simple = |step: &&str| !step.contains([' ', '(']) && !is_opaque_index(step);
    steps.iter().skip(usize::from(name.starts_with("for("))).all(is_simple)
}

/// Whether assigning to `target` may change what `path` has led to.
pub fn moves(target: &str, path: &str, role: Role) -> bool {
    let (target, path) = (steps(target), steps(path));
    let followed = match role {
        Role::Callee => &path[..],
        Role::Target => &path[..path.len() - 1],
        Role::Argument => &[],
    };
    let may_be_same = |(a, b): (&&str, &&str)| a == b || is_opaque_index(a) && b.starts_with('[');
    target.len() <= followed.len() && target.iter().zip(followed).all(may_be_same)
}

fn is_opaque_index(step: &str) -> bool {
    step.strip_prefix('[').is_some_and(|index| !index.starts_with(|c: char| c.is_ascii_digit()))
}

/// `queue`, `[0]` and `.next`.
fn steps(name: &str) -> Vec<&str> {
    let (mut steps, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, c) in name.char_indices() {
        if depth == 0 && matches!(c, '.' | '[') {
            steps.push(&name[start..at]);
            start = at;
        }
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
    }
    steps.push(&name[start..]);
    steps
}
