site_name: affectlsl
site_dir: build/site
use_directory_urls: false
strict: true
theme: readthedocs
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions: [tables]
hooks: [docs/site_hooks.py]
exclude_docs: |
  /site_hooks.py
  /reference/generate.py
  __pycache__/
