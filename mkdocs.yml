site_name: Modescope
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the web
use_directory_urls: false  # so that the built site opens from a folder
extra_css: [site.css]
hooks: [scripts/site_hooks.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
# The navigation is made from docs/index.md, as is that of Help in the window.
