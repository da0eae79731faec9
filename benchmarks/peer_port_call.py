"""`port-call` in CP-SAT alone, as the peer. The model is that of Berthwise's own partner."""

from ortools.sat.python import cp_model

from berthwise.models.port_call.partner.statement import PortCallStatement
from peer import Data, report


def build(data: Data) -> cp_model.CpModel:
    statement = PortCallStatement(data)
    unit = statement.granularity
    statement.model.minimize(statement.cost * (int(unit) if unit % 1 == 0 else unit))
    return statement.model


if __name__ == "__main__":
    report(build)
