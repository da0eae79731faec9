site_name: Berthwise
site_description: Port planning from AIS and call records
use_directory_urls: false  # so that the built pages also open straight from disk

theme:
  name: material
  font: false  # web fonts would be loaded from the network
  features: [navigation.tabs, navigation.indexes, navigation.footer, content.code.copy]

extra_css: [site.css]
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/

markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - index.md
      - Tutorial: tutorial.md
      - glossary.md
  - How to:
      - Running the daily flow:
          - how-to/describe-your-port.md
          - how-to/run-every-day.md
          - how-to/plan-on-news.md
          - how-to/get-notices.md
          - how-to/monitor.md
          - how-to/undo-a-load.md
          - how-to/recover.md
      - For data engineers:
          - how-to/load-your-files.md
          - how-to/load-from-a-url.md
          - how-to/fetch-public-data.md
          - how-to/backfill.md
      - For planners and analysts:
          - how-to/work-from-the-board.md
          - how-to/change-a-plan.md
          - how-to/manage-versions.md
          - how-to/test-a-plan.md
          - how-to/simulate-past-days.md
          - how-to/query.md
  - Reference:
      - reference/commands.md
      - reference/settings.md
      - The port's rules: reference/rules.md
      - reference/channels.md
      - reference/crews.md
      - reference/daily-flow.md
      - reference/warehouse.md
      - reference/storage.md
      - reference/python.md
      - reference/prefect-tasks.md
      - reference/dashboard.md
      - reference/exports.md
      - reference/job-sheets.md
      - Input files:
          - reference/formats/index.md
          - reference/formats/tables.md
          - reference/formats/cells.md
          - reference/formats/ais.md
          - reference/formats/calls.md
          - reference/formats/tides.md
          - Weather: reference/formats/weather.md
          - reference/formats/charters.md
          - reference/formats/bays.md
          - reference/formats/jobs.md
          - reference/formats/columns.md
          - reference/formats/mappings.md
      - How results are made:
          - reference/calls.md
          - reference/derive.md
          - reference/estimates.md
          - reference/handling.md
          - reference/services-from-history.md
          - reference/guesses.md
          - reference/planning.md
          - reference/replanning.md
          - reference/publishing.md
          - reference/arrivals.md
          - reference/advice.md
          - reference/windows.md
          - reference/simulation.md
          - reference/stress.md
  - Models:
      - models/index.md
      - port-call: models/port-call.md
      - The paper's methods for port-call: models/port-call-methods.md
      - nautical: models/nautical.md
      - berth-tug: models/berth-tug.md
      - laycan: models/laycan.md
      - cranes: models/cranes.md
      - The whole port: models/all.md
  - Formulations:
      - formulations/index.md
      - port-call: formulations/port-call.md
      - nautical: formulations/nautical.md
      - berth-tug: formulations/berth-tug.md
      - laycan: formulations/laycan.md
      - cranes: formulations/cranes.md
  - Benchmarks:
      - benchmarks/index.md
      - port-call: benchmarks/port-call.md
      - The paper's methods: benchmarks/port-call-methods.md
      - nautical: benchmarks/nautical.md
      - berth-tug: benchmarks/berth-tug.md
      - laycan: benchmarks/laycan.md
      - cranes: benchmarks/cranes.md
      - The whole port: benchmarks/all.md
      - Loading: benchmarks/loading.md
      - Derivation: benchmarks/derivation.md
      - Handling times and tug jobs: benchmarks/estimates.md
      - Arrivals: benchmarks/arrivals.md
      - Untouched settings: benchmarks/mornings.md
      - Following the plan: benchmarks/closed-loop.md
      - Commits: benchmarks/commits.md
      - Crashes: benchmarks/crashes.md
      - Serving: benchmarks/serving.md
      - The dashboard: benchmarks/dashboard.md
  - Development:
      - development/architecture.md
      - development/adding-a-rule.md
      - development/adding-a-format.md
      - development/adding-a-model.md
      - development/transforms.md
      - development/search.md
