site_name: Yieldgate
site_description: A booking-decision service for airlines, hotels and air cargo.
strict: true
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # The theme's own fonts would come from another host.
  font: false
  features: [content.code.copy, navigation.footer, navigation.tabs, navigation.sections]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

nav:
  - Home: index.md
  - Start:
      - start/install.md
      - start/hotel.md
      - start/from-the-console.md
      - start/airline.md
      - start/cargo.md
  - Concepts:
      - concepts/how-it-works.md
      - concepts/opportunity-cost.md
      - concepts/bid-prices-and-limits.md
      - concepts/hindsight.md
      - concepts/unconstraining.md
      - concepts/overbooking.md
      - concepts/buy-down.md
      - concepts/glossary.md
  - Guides:
      - Say what you sell:
          - guides/hotels.md
          - guides/rates.md
          - guides/timetables.md
          - guides/schedules.md
          - guides/networks.md
          - guides/cabins.md
          - guides/cargo.md
          - guides/upgrades.md
          - guides/overbooking.md
          - guides/editing.md
      - Forecast and solve:
          - guides/importing.md
          - guides/forecasting.md
          - guides/level.md
          - guides/choice.md
          - guides/prices.md
          - guides/learning.md
          - guides/solving.md
      - Connect your systems:
          - guides/connecting.md
          - guides/checkout.md
          - guides/amending.md
          - guides/retries.md
          - guides/hurdle-rates.md
          - guides/clients.md
          - guides/changes.md
          - guides/webhooks.md
          - guides/opentravel.md
          - guides/connected-hotel.md
      - Manage revenue:
          - guides/console.md
          - guides/morning.md
          - guides/overrides.md
          - guides/groups.md
          - guides/closing.md
          - guides/disruptions.md
      - Try it first:
          - guides/backtesting.md
          - guides/simulating.md
          - guides/simulated-time.md
          - guides/shadow-mode.md
  - Operating:
      - operating/running.md
      - operating/keys.md
      - operating/proxies.md
      - operating/databases.md
      - operating/backups.md
      - operating/monitoring.md
      - operating/upgrading.md
      - operating/scaling.md
      - operating/parts.md
      - operating/partitioning.md
  - Reference:
      - The service:
          - reference/routes.md
          - reference/commands.md
          - reference/settings.md
          - reference/reasons.md
          - reference/limits.md
      - Files:
          - reference/history-files.md
          - reference/tables.md
          - reference/schedule-files.md
      - Methods:
          - reference/policies.md
          - reference/models.md
          - reference/forecast-method.md
          - reference/thesis.md
          - reference/benchmarks.md
          - reference/architecture.md
