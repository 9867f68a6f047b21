//! Opaque paths, such as `queue[0].next`, read from their names.

/// What a path that waits for a call is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Callee,
    Target,
    /// Of a `def`, whose parameter will stand for the path itself.
    Argument,
}

/// Whether nothing follows the first name but fields and known indices.
pub fn is_path(name: &str) -> bool {
    let after_item = without_item(name);
    let is_known = |index: &str| index.starts_with(|c: char| c.is_ascii_digit());
    !after_item.contains([' ', '(']) && after_item.split('[').skip(1).all(is_known)
}

/// Whether `action` may change what was read to find `path`. That is its receiver: all but its last
/// field or index. Any action may change a field or an element, and only an assignment a name.
pub fn may_change(action: &str, path: &str, role: Role) -> bool {
    let assigns = |name: &str| action.starts_with(&format!("{name} = "));
    let receiver_changes = receiver(path).is_some_and(|it| receiver(it).is_some() || assigns(it));
    match role {
        Role::Callee => receiver_changes || assigns(path),
        Role::Target => receiver_changes,
        Role::Argument => false,
    }
}

fn receiver(path: &str) -> Option<&str> {
    let after_item = without_item(path);
    Some(&path[..path.len() - after_item.len() + after_item.rfind(['.', '['])?])
}

/// The item of a loop counts as a name, so this gives what follows one, or else the whole.
fn without_item(name: &str) -> &str {
    let item = name.strip_prefix("for(").and_then(|name| name.rsplit_once(").item"));
    item.map_or(name, |(_, rest)| rest)
}
