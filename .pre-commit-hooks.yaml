# One process takes all the file names, and reviews the files side by side.
- id: probgkat
  name: probgkat review
  description: Check that the changed .flip files behave as they did. Builds probgkat.
  entry: probgkat review --pre-commit
  language: rust
  files: (?i)\.flip$
  require_serial: true
  stages: [pre-commit]
  minimum_pre_commit_version: "3.2.0"

- id: probgkat-system
  name: probgkat review
  description: Check that the changed .flip files behave as they did. Uses the probgkat on the PATH.
  entry: probgkat review --pre-commit
  language: system
  files: (?i)\.flip$
  require_serial: true
  stages: [pre-commit]
  minimum_pre_commit_version: "3.2.0"

- id: probgkat-python
  name: probgkat review (Python)
  description: Check that the changed Python functions behave as they did. Builds probgkat with pip.
  entry: probgkat review --lang python --pre-commit
  language: python
  files: (?i)\.py[iw]?$
  require_serial: true
  stages: [pre-commit]
  minimum_pre_commit_version: "3.2.0"

- id: probgkat-python-system
  name: probgkat review (Python)
  description: Check that the changed Python functions behave as they did. Uses the probgkat on the PATH.
  entry: probgkat review --lang python --pre-commit
  language: system
  files: (?i)\.py[iw]?$
  require_serial: true
  stages: [pre-commit]
  minimum_pre_commit_version: "3.2.0"
