# What every tapewire site shares. The inheriting file adds the paths of hooks.py and theme/.
use_directory_urls: false
theme:
  name: material
  font: false # web fonts would be fetched from the network
  icon: {logo: material/table-column}
  favicon: assets/favicon.svg
  features:
    - content.code.copy
    - navigation.indexes
    - navigation.prune
    - navigation.tabs
    - navigation.top
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: custom
      accent: custom
      toggle: {icon: material/weather-night, name: Switch to dark}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: custom
      accent: custom
      toggle: {icon: material/weather-sunny, name: Switch to light}
extra:
  generator: false
extra_css: [assets/tapewire.css]
plugins: [search]
markdown_extensions:
  - admonition
  - md_in_html
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight
  - pymdownx.superfences
validation:
  absolute_links: warn
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
