"""Small `cranes` instances for tests."""

from berthwise.models.registry import parse_instance


def crane(name, position, **changes):
    rates = {"move_cost": 1, "work_cost": 2, "assignment_cost": 3}
    return {"id": name, "position": position} | rates | changes


def vessel(name, position, work, **changes):
    """`work` maps each bay's offset to its work."""
    return {
        "id": name,
        "length": 4,
        "clearance": 0,
        "preferred_position": position,
        **{"earliest": 0, "eta": 0, "due": 20, "latest": 20},
        **{"min_cranes": 1, "max_cranes": 2},
        "bays": [{"offset": offset, "work": steps} for offset, steps in work.items()],
        **{"position_cost": 5, "early_cost": 7, "late_cost": 11, "overdue_cost": 13},
    } | changes


def terminal(cranes, vessels, **changes):
    data = {"model": "cranes", "step_minutes": 60, "horizon": 20, "quay_length": 12}
    data |= {"crane_spacing": 2, "slowdown_percent": 0, "continuous_work": False}
    return parse_instance(data | {"cranes": cranes, "vessels": vessels} | changes)
