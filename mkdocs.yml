site_name: in-GP Explorer
strict: true
use_directory_urls: false # Links then work without a server too.
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site_hooks.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # Its fonts would come from the web.
  icon:
    logo: material/waves
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    primary: blue grey

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Worked tasks:
      - tasks/shore.md
      - Depth and volume from sonar: tasks/sonar.md
      - Non-detects over a season: tasks/season.md
      - A limit with zones: tasks/limit.md
      - An index of abundance: tasks/abundance.md
      - tasks/mesh.md
      - Bayesian optimisation: tasks/optimise.md
      - tasks/dashboard.md
      - tasks/class.md
  - Your survey: [choosing.md, data.md, tables.md, fit.md, surveys.md, answers.md, plots.md, clouds.md]
  - The app: [app.md, survey-page.md, demo.md, teaching.md, serving.md, dashboards.md, scenes.md]
  - Look up: [library.md, spaces.md, reference.md, methods.md, results.md, architecture.md]
