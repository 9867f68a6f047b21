//! The commands that a team uses: `review`, `diff-driver` and `test`.
