//! git's objects, all read through one `git cat-file`: to start git takes longer than to check a file.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::sync::{Mutex, PoisonError};

use super::git;
use crate::base::budget::MAX_FILE_SIZE;

static READER: Mutex<Option<Reader>> = Mutex::new(None);

pub struct Object {
    pub id: String,
    pub is_commit: bool,
    pub content: Vec<u8>,
}

struct Reader {
    process: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

/// What `name` names in the notation of gitrevisions(7), if anything.
pub fn read(name: &str) -> io::Result<Option<Object>> {
    // Each request is one line.
    if name.contains(['\n', '\r']) {
        return Ok(None);
    }
    let mut slot = READER.lock().unwrap_or_else(PoisonError::into_inner);
    // After a failure the replies may be out of step, so that reader is not put back.
    let mut reader = slot.take().map_or_else(Reader::start, Ok)?;
    let object = reader.read(name)?;
    *slot = Some(reader);
    Ok(object)
}

/// Ends the process that [`read`] has started, if any.
pub fn close() {
    READER.lock().unwrap_or_else(PoisonError::into_inner).take();
}

impl Object {
    /// The values of a field of a commit, such as `parent`.
    pub fn fields(&self, field: &str) -> Vec<String> {
        let text = String::from_utf8_lossy(&self.content);
        let header = text.lines().take_while(|line| !line.is_empty());
        header
            .filter_map(|line| Some(line.strip_prefix(field)?.strip_prefix(' ')?.into()))
            .collect()
    }
}

impl Reader {
    fn start() -> io::Result<Self> {
        let mut command = git(["cat-file", "--batch"]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = command.spawn()?;
        let requests = process.stdin.take().expect("it is piped");
        let replies = BufReader::new(process.stdout.take().expect("it is piped"));
        Ok(Self { process, requests, replies })
    }

    /// The reply is a line `id kind size` and then the content, or a line that says there is none.
    fn read(&mut self, name: &str) -> io::Result<Option<Object>> {
        self.requests.write_all(format!("{name}\n").as_bytes())?;
        let mut header = String::new();
        if self.replies.read_line(&mut header)? == 0 {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        let [id, kind, size] = Vec::from_iter(header.trim_end().split(' '))[..] else {
            return Ok(None);
        };
        let Ok(size) = size.parse::<usize>() else { return Ok(None) };
        if size > MAX_FILE_SIZE {
            return Err(ErrorKind::FileTooLarge.into());
        }
        let mut content = vec![0; size + "\n".len()];
        self.replies.read_exact(&mut content)?;
        content.truncate(size);
        Ok(Some(Object { id: id.to_owned(), is_commit: kind == "commit", content }))
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        // It only reads, and may be in the middle of a reply that nobody wants.
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
