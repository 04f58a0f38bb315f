# python -m tools.manual copies this file beside the pages, and builds them with Zensical.
site_name: mocos_py
site_description: A fast person-by-person epidemic simulator
docs_dir: pages

theme:
  variant: classic
  font: false  # The theme's own come from another host.
  icon: {logo: material/chart-bell-curve}
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette: {primary: blue grey, accent: blue}
extra_css: [site.css]
extra: {generator: false, homepage: index.html, polyfills: [iframe-worker.js]}

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_section_style: list
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            filters: ["!^_"]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

nav:
  - Start here:
      - index.md
      - tutorial.md
      - glossary.md
  - How do I do it?:
      - guides/my-disease.md
      - guides/my-people.md
      - guides/compare-responses.md
      - guides/fit-and-project.md
      - guides/forecast.md
      - guides/town-or-building.md
      - guides/cluster.md
      - guides/extend.md
  - What spreads?:
      - diseases.md
      - immunity.md
      - comokit-disease.md
  - Among whom?:
      - countries.md
      - population-files.md
      - population-recipes.md
  - How do people meet?:
      - model.md
      - town.md
      - site.md
      - region.md
      - diaries.md
  - What can be done?:
      - response.md
      - policies.md
  - What do the data say?:
      - forecasting.md
      - reported-series.md
  - What came out?:
      - reports.md
      - analysis.md
      - results.md
  - Can I trust it?:
      - validation.md
      - examples.md
      - benchmarks.md
  - Look it up:
      - running.md
      - python.md
      - config-keys.md
      - api.md
      - sweeps.md
      - plugins.md
      - tables.md
      - from-mocossim.md
      - architecture.md
