"""What a berth takes, from `port.toml` to a stored plan."""

import pytest

from ports import stamp

PORT = """
timezone = "UTC"
[pilots]
shifts = []
[[berths]]
id = "Bulk"
terminal = "T"
vessel_types = ["bulk"]
cargoes = ["coal", "iron ore"]
[[berths]]
id = "Oil"
terminal = "T"
vessel_types = ["tanker"]
[[berths]]
id = "Ramp"
vessel_types = ["ferry"]
types_from_history = true
"""


@pytest.mark.parametrize("model", ["port-call", "berth-tug", "nautical"])
def test_a_berth_takes_only_its_types_and_cargoes(port, model):
    port.settings(PORT).load(
        "calls",
        "vessel,vessel_type,commodity,berth,eta,handling_h",
        f"OILER,tanker,,,{stamp(3)},2",
        f"ASTRAY,LPG tanker,,Bulk,{stamp(3)},2",
        f"COLLIER,bulk carrier,Steam coal,,{stamp(3)},2",
        f"BURNT,bulk carrier,charcoal,,{stamp(3)},2",
        f"VAGUE,cargo,,,{stamp(12)},2",
        f"GUEST,container ship,,Ramp,{stamp(3)},2",
    )
    plan = port.plan(model=model, method="fcfs")
    assert {call.vessel: call.berth_id for call in plan.calls} == {
        **{"OILER": "Oil", "ASTRAY": "Oil", "COLLIER": "Bulk", "BURNT": None},
        **{"VAGUE": "Bulk", "GUEST": "Ramp"},
    }
    (refusal,) = (call.unserved_reason for call in plan.calls if call.unserved_reason)
    assert "its cargo is charcoal and Bulk takes coal, iron ore" in refusal
    guessed, turned_away, by_trade, *_ = plan.version.summary.notes
    assert "nothing says which berths take them: VAGUE." in guessed
    assert turned_away.startswith("ASTRAY cannot have the berth that it asks for: its type is gas")
    assert set(by_trade.rstrip(".").rpartition(": ")[2].split(", ")) == {"COLLIER", "OILER"}
