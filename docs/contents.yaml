# The sidebar of the site. A page that is not listed here fails the build.
root: README
subtrees:
  - caption: Start
    entries:
      - file: docs/tutorial
      - file: docs/other-tools
  - caption: Analyses
    entries:
      - file: docs/ancestry
      - file: docs/ancient
      - file: docs/windows
      - file: docs/fitting
      - file: docs/melanesia
  - caption: Reference
    entries:
      - file: docs/inputs
      - file: config/README
      - file: docs/outputs
      - file: docs/warnings
      - file: docs/workflow
      - file: docs/python
      - file: docs/api
  - caption: Background
    entries:
      - file: docs/methods
      - file: docs/validation
      - file: docs/performance
      - file: docs/architecture
