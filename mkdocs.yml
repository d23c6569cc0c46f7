site_name: drobench
site_dir: build/manual
use_directory_urls: false  # so that the site opens from a folder, with no server
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]

nav:
  - index.md
  - tutorial.md
  - concepts.md
  - How to:
      - add-method.md
      - other-languages.md
      - league.md
      - add-problem.md
      - decide.md
      - contexts.md
      - data.md
      - features.md
      - experiments.md
      - settling.md
      - constraints.md
      - add-paper.md
      - publishing.md
      - pack.md
      - python.md
      - long-runs.md
      - reuse.md
      - tracking.md
  - Reference:
      - problems.md
      - methods.md
      - suites.md
      - commands.md
      - report.md
      - results.md
      - reference.md
  - Findings and background:
      - comparisons.md
      - papers.md
      - performance.md
      - evidence.md
      - proofs.md
      - algorithms.md
      - balls.md
      - chance-models.md
      - contributing.md

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as the plain files get, Greek letters included.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [!ENV DROBENCH_SOURCE]
          options:
            heading_level: 3
            members: false
            merge_init_into_class: true
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            show_root_heading: true
            show_root_members_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
