"""From files to records: TOML, JSON, catalogues and forecasts. Nothing here knows about Pyomo."""
