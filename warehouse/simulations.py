"""Stored simulations. They publish nothing, and no plan reads them."""

from dataclasses import asdict
from datetime import UTC, datetime

from ..schemas.results.simulation import PolicyResult, SimulatedCall, Simulation
from .checks import check_rows
from .database import Connection
from .records import build, fetch, insert_rows, records


def store_simulation(connection: Connection, simulation: Simulation) -> int:
    ((number,),) = connection.execute(
        "SELECT coalesce(max(simulation_id), 0) + 1 FROM simulations"
    ).fetchall()
    row, own = asdict(simulation), {"simulation_id": number}
    policies = [{"policy": name} | each for name, each in row.pop("policies").items()]
    for table, rows in (
        ("simulated_calls", row.pop("calls")),
        ("simulated_policies", policies),
        ("simulations", [row | {"created_at": datetime.now(UTC)}]),
    ):
        insert_rows(connection, table, [each | own for each in rows])
        check_rows(table, connection.sql(f"FROM {table} WHERE simulation_id = {number}").pl())
    return number


def simulation_with(connection: Connection, inputs_sha256: str) -> int | None:
    """Return the latest simulation that had these inputs, if there is one."""
    query = "SELECT max(simulation_id) FROM simulations WHERE inputs_sha256 = ?"
    return connection.execute(query, [inputs_sha256]).fetchall()[0][0]


def read_simulation(connection: Connection, simulation_id: int) -> Simulation:
    own = f"WHERE simulation_id = {int(simulation_id)} ORDER BY rowid"
    (row,) = fetch(connection, f"FROM simulations {own}")
    policies = fetch(connection, f"FROM simulated_policies {own}")
    row["policies"] = {each["policy"]: build(PolicyResult, each) for each in policies}
    row["calls"] = records(connection, SimulatedCall, f"FROM simulated_calls {own}")
    return build(Simulation, row)


def list_simulations(connection: Connection) -> dict[int, str]:
    """Return a line on each simulation by its id, the latest first."""
    query = """SELECT simulation_id, concat(
            simulation_id, ': ', first_day, ' to ', last_day, ', ' || setting || ' = ' || value
        ) FROM simulations ORDER BY simulation_id DESC"""
    return dict(connection.execute(query).fetchall())


def varied_with(connection: Connection, simulation_id: int) -> list[int]:
    """Return the latest simulation of each value of the same setting, over the same days."""
    query = """SELECT max(other.simulation_id) FROM simulations own
        JOIN simulations other USING (first_day, last_day, replan_every_h, time_limit_s, setting)
        WHERE own.simulation_id = ? GROUP BY other.value ORDER BY min(other.simulation_id)"""
    return [number for (number,) in connection.execute(query, [simulation_id]).fetchall()]
