"""The search that every model shares. A model brings only its moves."""
