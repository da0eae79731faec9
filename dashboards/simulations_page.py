"""The controls of the Simulations page."""

import streamlit as st

from ..schemas.settings.port import Port
from ..warehouse.database import Connection
from ..warehouse.simulations import list_simulations, read_simulation, varied_with
from .controls import say_what_to_run, show
from .simulations import comparison, simulation_page
from .source import Source

NO_SIMULATION = "No simulation is stored. Run `berthwise simulate --from DATE --to DATE`."


def simulations_page(source: Source, connection: Connection, port: Port) -> None:
    if not (stored := list_simulations(connection)):
        return say_what_to_run(connection, NO_SIMULATION)
    number = st.selectbox("Simulation", stored, format_func=stored.__getitem__, width=520)
    others = [read_simulation(connection, each) for each in varied_with(connection, number)]
    page = simulation_page(read_simulation(connection, number), port)
    return show(page, comparison(others) if len(others) > 1 else [])
