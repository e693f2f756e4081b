# Zensical reads this file. Build the site with `python docs/theme/build.py`, which fills the docs_dir.
site_name: hybrid-benders
site_description: Logic-based Benders decomposition on SCIP
docs_dir: build/manual

theme:
  variant: classic
  font: false  # The site loads nothing from the network.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
extra_css: [theme/manual.css]
extra:
  polyfills: [theme/iframe-worker.js]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [instances, subproblems, cuts, master]
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            docstring_section_style: list
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/ring-design.md
      - tutorials/cut-generator.md
      - tutorials/custom-problem.md
      - tutorials/model-file.md
      - tutorials/study.md
  - Concepts:
      - concepts/loop.md
      - concepts/ring-model.md
      - concepts/ring-design.md
      - concepts/exactness.md
      - concepts/paper.md
      - concepts/choosing.md
      - concepts/glossary.md
      - concepts/literature.md
  - Reference:
      - reference/command-line.md
      - reference/formats.md
      - reference/python.md
      - reference/custom-problems.md
      - reference/classical.md
      - reference/plugins.md
      - reference/strengthening.md
      - reference/engine.md
      - reference/audit.md
      - reference/studies.md
      - reference/parallel.md
      - reference/trace.md
      - reference/signals.md
      - reference/api.md
  - Benchmarks:
      - benchmarks/ring-design.md
      - benchmarks/paper.md
      - benchmarks/custom-problems.md
      - benchmarks/two-stage.md
      - benchmarks/overheads.md
      - benchmarks/random-tests.md
  - contributing.md
