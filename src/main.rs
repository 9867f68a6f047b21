//! The `probgkat` command.

fn main() -> std::process::ExitCode {
    probgkat::__main(std::env::args_os().collect())
}
