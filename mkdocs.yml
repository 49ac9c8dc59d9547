# The manual as a site. `bash scripts/docs.sh` builds it.
site_name: ssaflow
site_description: Singular spectrum analysis for disease-surveillance and fMRI series
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: blue}
  features: [navigation.tabs, navigation.footer, content.code.copy, search.highlight]
extra_css: [site.css]

hooks: [scripts/docs_math.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.superfences:
      custom_fences:
        - {name: mermaid, class: mermaid, format: !!python/name:pymdownx.superfences.fence_code_format ""}
        - {name: math, class: arithmatex, format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format {kwds: {mode: generic}}}

nav:
  - Start:
      - index.md
      - installation.md
      - upgrading.md
  - Tutorials:
      - tutorials/surveillance.md
      - tutorials/line-list.md
      - tutorials/fmri.md
      - tutorials/python.md
  - Guides:
      - For all data:
          - guides/reading-a-report.md
          - guides/grouping.md
          - guides/choosing.md
          - guides/joint.md
      - Surveillance:
          - guides/tables.md
          - guides/recipes.md
          - guides/line-lists.md
          - guides/alarms.md
          - guides/forecasts.md
          - guides/hubs.md
      - fMRI:
          - guides/fmri.md
          - guides/regional-series.md
          - guides/findings.md
          - guides/comparisons.md
      - Running:
          - guides/provenance.md
          - guides/cluster.md
  - Methods:
      - methods/ssa.md
      - methods/eigenvalue-test.md
      - methods/denoising.md
      - methods/cycles.md
      - methods/published-methods.md
      - methods/alarms.md
      - methods/growth.md
      - methods/nowcasting.md
      - methods/forecasting.md
      - methods/scans.md
      - methods/comparisons.md
      - methods/references.md
  - Evidence:
      - benchmarks.md
      - papers.md
  - Reference:
      - reference/config.md
      - reference/command-line.md
      - reference/outputs.md
      - reference/python.md
      - reference/api.md
      - architecture.md
