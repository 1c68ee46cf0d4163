site_name: peelbench
use_directory_urls: false  # So that the built site opens from a folder, with no server.
theme: {name: readthedocs, highlightjs: false, navigation_depth: 2}
extra_css: [site.css]
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
not_in_nav: examples/*
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
markdown_extensions: [def_list, {toc: {permalink: true}}]
nav:
  - index.md
  - Tutorials: [tutorials/benchmark.md, tutorials/recordings.md, tutorials/peeling.md]
  - How to:
      [benchmarks.md, sweeps.md, plugins.md, datasets.md, files.md, denoising.md, querying.md, report.md, clusters.md]
  - Explanations:
      [verdicts.md, patch-ridge.md, adaptive.md, ecg.md, field.md, science.md, paper.md, open-questions.md,
       performance.md, architecture.md]
  - Look up: [reference.md, signals.md, noise.md, metrics.md, cube.md, glossary.md, coming-from.md]
