# The review asks git what is staged: given file names, it could not follow a rename.
- id: probgkat
  name: probgkat review
  description: Check that the staged .flip files behave as they did. Builds probgkat.
  entry: probgkat review --staged
  language: rust
  files: (?i)\.flip$
  pass_filenames: false
  stages: [pre-commit]
  minimum_pre_commit_version: "3.2.0"

- id: probgkat-system
  name: probgkat review
  description: Check that the staged .flip files behave as they did. Uses the probgkat on the PATH.
  entry: probgkat review --staged
  language: system
  files: (?i)\.flip$
  pass_filenames: false
  stages: [pre-commit]
  minimum_pre_commit_version: "3.2.0"
