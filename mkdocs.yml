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
  - Your own problem:
      - tutorials/custom-problem.md
      - tutorials/cp-sat.md
      - tutorials/model-file.md
      - examples.md
      - troubleshooting.md
      - concepts/choosing.md
      - concepts/loop.md
      - concepts/exactness.md
      - reference/custom-problems.md
      - reference/cp-sat.md
      - reference/classical.md
      - reference/model-files.md
  - Running it:
      - reference/command-line.md
      - reference/python.md
      - tutorials/resuming.md
      - reference/checkpoints.md
      - reference/parallel.md
      - reference/trace.md
      - reference/signals.md
  - Cuts and experiments:
      - tutorials/cut-generator.md
      - tutorials/study.md
      - reference/plugins.md
      - reference/strengthening.md
      - reference/audit.md
      - reference/studies.md
      - reference/engine.md
  - Ring design:
      - tutorials/ring-design.md
      - concepts/ring-model.md
      - concepts/ring-design.md
      - reference/formats.md
      - concepts/paper.md
  - Benchmarks:
      - benchmarks/custom-problems.md
      - benchmarks/cp-sat.md
      - benchmarks/two-stage.md
      - benchmarks/ring-design.md
      - benchmarks/paper.md
      - benchmarks/overheads.md
      - benchmarks/random-tests.md
  - Look-up:
      - reference/api.md
      - concepts/glossary.md
      - concepts/literature.md
  - contributing.md
