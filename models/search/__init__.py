"""Every model shares this search. A model brings only its moves."""
