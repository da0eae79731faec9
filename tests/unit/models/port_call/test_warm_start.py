from berthwise.models.port_call import check
from berthwise.models.port_call.instance import Instance
from berthwise.models.port_call.stays import list_stays
from berthwise.models.port_call.warm_start import warm_starts
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.hints import Hint


def test_it_keeps_the_earlier_berth_and_a_departure_that_was_never_promised():
    def movement(target):
        return {"windows": [[0, 30]], "duration": 1, "target": target, "delay_cost": 1}

    call = {"id": "A", "berths": {"N1": {"handling": 4}, "N2": {"handling": 4}}}
    instance = Instance.model_validate(
        {
            "step_minutes": 15,
            "channel": {"headway": 1},
            "berths": [{"id": "N1"}, {"id": "N2"}],
            "calls": [call | {"inbound": movement(0), "outbound": movement(5)}],
        }
    )
    stays = list_stays(instance)
    first, _ = warm_starts(stays, {"A": Hint(1, 8, "N2")}, Deadline(60))
    (stay,) = first.plan.stays
    assert (stay.berth, stay.outbound_start, first.value) == ("N2", 8, 3)
    assert check.faults(instance, first.plan) == []
    assert list(warm_starts(stays, {}, Deadline(60))) == []
