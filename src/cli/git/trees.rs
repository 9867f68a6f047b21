//! The files that differ between two trees. To read the few folders that differ is quicker than to start
//! `git diff-tree`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::{store, to_path};

const FOLDER: &str = "40000";
const SUBMODULE: &str = "160000";

/// A name in a tree.
#[derive(PartialEq, Eq)]
pub struct Node {
    pub mode: String,
    id: Vec<u8>,
}

/// With the old file and the new, of which one may be missing. It knows of no renames, and gives `None`
/// if a tree cannot be read.
pub fn differences(old: &str, new: &str) -> Option<Vec<(PathBuf, [Option<Node>; 2])>> {
    let mut files = Vec::new();
    let mut open = vec![(PathBuf::new(), [old, new].map(|id| Some(id.to_owned())))];
    while let Some((folder, trees)) = open.pop() {
        let mut names = BTreeMap::<Vec<u8>, [Option<Node>; 2]>::new();
        for (side, id) in trees.iter().enumerate() {
            let Some(id) = id else { continue };
            read(id, |name, node| names.entry(name.to_owned()).or_default()[side] = Some(node))?;
        }
        for (name, nodes) in names.into_iter().filter(|(_, [old, new])| old != new) {
            let path = folder.join(to_path(&name));
            let trees =
                nodes.each_ref().map(|it| it.as_ref().filter(|it| it.mode == FOLDER).map(Node::id));
            let blobs = nodes.map(|it| it.filter(|it| it.mode != FOLDER && it.mode != SUBMODULE));
            files.extend(blobs.iter().any(Option::is_some).then(|| (path.clone(), blobs)));
            open.extend(trees.iter().any(Option::is_some).then_some((path, trees)));
        }
    }
    Some(files)
}

/// Each entry of a tree is its mode, a space, its name, a zero byte and its hash in binary.
fn read(id: &str, mut visit: impl FnMut(&[u8], Node)) -> Option<()> {
    let tree = store::read(id).ok()??;
    let mut rest = &tree.content[..];
    while !rest.is_empty() {
        let (heading, after) = rest.split_at(rest.iter().position(|&byte| byte == 0)?);
        let (mode, name) = heading.split_at(heading.iter().position(|&byte| byte == b' ')?);
        let (hash, after) = after[1..].split_at_checked(tree.id.len() / 2)?;
        // Some old tools pad the mode of a folder.
        let mode = str::from_utf8(mode).ok()?.trim_start_matches('0').to_owned();
        visit(&name[1..], Node { mode, id: hash.to_owned() });
        rest = after;
    }
    Some(())
}

impl Node {
    pub fn id(&self) -> String {
        self.id.iter().map(|byte| format!("{byte:02x}")).collect()
    }
}
