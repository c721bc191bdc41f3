# `tapewire site` gives a user's specs the same configuration, so most of it ships in the package.
INHERIT: codegen/tapewire_gen/site/mkdocs.yaml
site_name: tapewire
site_description: Fast, typed Python codecs for exchange protocols, generated from YAML
hooks: [codegen/tapewire_gen/site/hooks.py]
theme:
  custom_dir: codegen/tapewire_gen/site/theme

# A folder stands for its pages, and "..." for the pages that are listed nowhere else.
nav:
  - Start: [index.md, install.md, tutorial.md]
  - Protocols: protocols/
  - Guides: guides/
  - Reference: [spec-language.md, commands.md, api.md, "..."]
  - 中文: zh/
