site_name: ivfleet
site_dir: build/site
use_directory_urls: false # so that the site opens from a disk
exclude_docs: "*.py"
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # nothing is fetched from elsewhere
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [pipeline, extractors]
          options:
            docstring_style: numpy
            filters: public
            separate_signature: true
            show_root_toc_entry: false
            show_source: false

nav:
  - index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - how-to/file-is-refused.md
      - how-to/fits-fail-in-pvlib.md
      - how-to/wrong-file.md
      - how-to/choose-a-method.md
      - how-to/run-on-slurm.md
      - how-to/nrel-tables.md
  - Reference:
      - reference/inputs.md
      - reference/instruments.md
      - reference/curves.md
      - reference/store.md
      - reference/settings.md
      - reference/degradation.md
      - reference/model.md
      - reference/datasheets.md
      - reference/report.md
      - reference/serve.md
      - reference/clusters.md
      - reference/simulate.md
      - reference/api.md
      - reference/functions.md
  - Explanation:
      - explanation/tslls.md
      - explanation/methods.md
      - explanation/degradation.md
      - explanation/performance.md
      - explanation/scale.md
      - explanation/architecture.md
