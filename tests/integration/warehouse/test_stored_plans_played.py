"""The released workspace has a plan of each model, which the simulator must be able to play."""

from berthwise.schemas.settings.port import Port
from berthwise.tasks.simulate.rehearsal import Draws, rehearse
from berthwise.tasks.simulate.stress.script import script_of
from berthwise.warehouse.database import reading
from berthwise.warehouse.schedules import list_versions, read_provenance, read_schedule


def test_without_surprises_a_stored_plan_of_any_model_is_played_on_time(unpacked, tmp_path):
    workspace, models = unpacked(8, tmp_path), set()
    with reading(workspace) as connection:
        latest = {each.summary.model: each.schedule_id for each in list_versions(connection)}
        for number in latest.values():
            schedule, stored = (
                read_schedule(connection, number),
                read_provenance(connection, number),
            )
            script = script_of(schedule, stored, Port.model_validate(stored.settings), {})
            now, turns = script.grid.now, script.orders.turns
            played = rehearse(script.instance, script.orders, Draws(1, {}, {}), now, script.ties)
            assert all(played.starts_in[name] <= turn.start for name, turn in turns.items())
            for call in (each for each in schedule.calls if each.departs_at):
                # Under port-call, ships that are done at once may leave in either order.
                swapped = schedule.version.summary.model == "port-call"
                assert played.starts_out[call.vessel] <= script.grid.up(call.departs_at) + swapped
                models.add(schedule.version.summary.model)
    assert len(models) == 5
