//! Noticing that nobody reads standard output any more, without writing to it.

/// Ends the process with status 0 as soon as the reader is gone, which may be at once.
#[cfg(unix)]
pub fn exit_when_closed() {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    fn exit_if_closed(timeout: Option<&Timespec>) {
        let stdout = std::io::stdout();
        // These two conditions are reported though nothing is asked for.
        let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
        if poll(&mut watched, timeout).is_ok()
            && watched[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
        {
            std::process::exit(0);
        }
    }
    exit_if_closed(Some(&Timespec::default()));
    // Without a thread the work is merely finished.
    _ = std::thread::Builder::new().spawn(|| exit_if_closed(None));
}

/// Elsewhere only a write tells.
#[cfg(not(unix))]
pub fn exit_when_closed() {}
