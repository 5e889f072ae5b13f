site_name: tracefill
site_description: Fill missing and aliased seismic traces
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# The site opens from files, and asks the network for nothing.
theme:
  name: material
  font: false
  icon:
    logo: material/sine-wave
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.indexes
    - navigation.tabs
    - search.highlight
plugins:
  - search
  - offline
extra:
  polyfills:
    - assets/iframe-worker.js
extra_css:
  - assets/manual.css
hooks:
  - scripts/manual/hooks.py
markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

nav:
  - Start: index.md
  - Tutorials:
      - tutorials/stacked-cube.md
      - tutorials/land-shot.md
      - tutorials/marine-line.md
      - tutorials/land-survey.md
      - tutorials/notebook.md
      - tutorials/scons.md
  - Methods:
      - which-method.md
      - methods/kriging.md
      - methods/streaming.md
      - methods/pef.md
      - methods/planewave.md
      - methods/fourier.md
      - methods/lowrank.md
  - Guides:
      - conventions.md
      - trust.md
      - raw-records.md
      - segy.md
      - prestack.md
      - python.md
      - large-surveys.md
      - flows.md
      - madagascar.md
  - Gallery:
      - gallery/index.md
      - book.md
  - Reference:
      - Programs: reference.md
      - python-reference.md
      - benchmarks.md
      - changelog.md
      - developing.md
