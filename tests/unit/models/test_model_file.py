"""`solve --write-model`: a fresh SCIP reads the file, and finds the names and the optimum."""

import json
from dataclasses import replace
from functools import cache

import pyscipopt
import pytest

from berthwise.models import model_file, registry
from berthwise.schemas.errors import InputError
from ports import ROOT
from small_instances import small

CASES = {
    ("port-call", None, None): "vessels_within_slots_north_quay_t one_column_a_group_e1 "
    "starts_a_headway_apart_in_t no_meeting_in_the_channel no_meeting_with_a_convoy "
    "one_call_after_another crew_for_every_movement_pilots units_flow_between_jobs_pilots "
    "jobs_within_the_fleet_boatmen no_job_before_step_zero leaves_if_it_arrives "
    "leaves_within_range",
    ("port-call", "compact", None): "one_berth_a_call one_vessel_a_berth time_around_a_rest",
    ("nautical", None, "total-delay"): "one_movement_after_another units_flow_between_jobs_pilots "
    "jobs_within_the_pool_tugs whole_teams_only",
    ("nautical", None, "max-delay"): "delay_within_the_largest",
    ("nautical", None, "start-delay"): "resumed_after_the_start resumed_in_the_same_window",
    ("berth-tug", None, None): "one_ship_a_berth_north_quay_t one_tow_a_tug_t_1_t calls_in_order "
    "one_team_a_tow",
    ("laycan", None, "money"): "one_layday_a_vessel one_position_a_layday batches_loaded_once "
    "batch_after_batch one_slot_a_job overlaps_count_once within_capacity_hangar_H_t",
    ("laycan", None, "finish"): "within_capacity_quay_section_P_t",
    ("cranes", None, None): "hulls_apart cranes_travel cranes_in_order bays_worked work_continues",
}


@cache
def optimum(model, objective=None, method=None):
    result = registry.solve(small(model, method), 120, objective=objective)
    assert result.status == "optimal"
    return result.objective


def write(path, instance, method=None, objective=None, **limits):
    request = replace(model_file.program_request(instance, method, objective), **limits)
    program = model_file.whole_program(instance, request)
    with path.open("wb") as file:
        model_file.write_model(program, request.objective, file, model_file.format_of(path))
    return program


def read(path):
    """The file's optimum, and the names of its rows and of its variables."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    names = [row.name for row in scip.getConss()], [each.name for each in scip.getVars()]
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.optimize()
    assert scip.getStatus() == "optimal"
    return pytest.approx(scip.getObjVal(), abs=1e-5), *names


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(("model", "method", "objective"), CASES)
def test_the_file_has_the_rules_and_the_optimum(tmp_path, model, method, objective, suffix):
    path = tmp_path / f"program.{suffix}"
    program = write(path, small(model, method), method, objective)
    value, rows, variables = read(path)
    assert program.held == "all"
    assert value == optimum(model, objective, method)
    for rule in CASES[model, method, objective].split():
        assert any(row.startswith(rule) for row in rows), rule
    assert len(set(rows)) == len(rows) == sum(each.size for each in program.constraints)
    assert len(set(variables)) == len(variables)
    assert not any(name.startswith("var") for name in variables)


@pytest.mark.parametrize(
    ("model", "objective", "most", "held"),
    [
        ("port-call", None, 2000, "capped"),
        ("nautical", "total-delay", 3000, "pruned"),
        ("nautical", "max-delay", 3000, "pruned"),
        ("nautical", "start-delay", 3000, "capped"),
        ("berth-tug", None, 1500, "generated-teams"),
        ("laycan", "money", 900, "pruned"),
        ("cranes", None, 1500, "pruned"),
    ],
)
def test_a_program_that_is_cut_down_says_what_is_left(tmp_path, model, objective, most, held):
    path = tmp_path / "program.lp"
    program = write(path, small(model), objective=objective, most_coefficients=most)
    comment = " ".join(line[2:] for line in path.read_text().splitlines() if line[:2] == "\\ ")
    assert program.held == held and "It holds only" in comment
    value, best = read(path)[0], optimum(model, objective)
    assert value == best or (held != "pruned" and value.expected > best)
    with pytest.raises(InputError, match="more than about 10 coefficients"):
        write(path, small(model), objective=objective, most_coefficients=10)


def test_the_command_writes_the_file_says_what_it_holds_and_solves(cli, tmp_path):
    (tmp_path / "i.json").write_text(small("laycan").model_dump_json(by_alias=True))
    ran = cli("solve", "i.json", "--write-model", "out/program.MPS", "--json")
    said = ran.json["model_file"]
    assert (said["format"], said["columns"], said["same_optimum"]) == ("mps", "all", True)
    assert said["description"] in ran.err
    assert (tmp_path / "out/program.MPS").read_text().startswith("* Berthwise wrote")
    assert ran.json["objective"] == optimum("laycan", "money")
    assert "model_file" not in cli("solve", "i.json", "--json").json


@pytest.mark.parametrize(
    ("name", "said"),
    [("program.txt", "does not end in .lp or .mps"), ("d.lp", "cannot be written")],
)
def test_a_file_that_cannot_be_written_is_refused(cli, tmp_path, name, said):
    (tmp_path / "d.lp").mkdir()
    ran = cli("solve", ROOT / "examples/instances/berth-tug-congested.json", "--write-model", name)
    assert ran.code == 2 and said in ran.err
    assert [path.name for path in tmp_path.iterdir()] == ["d.lp"]


def test_an_instance_without_a_program_is_still_explained(cli, tmp_path):
    data = small("port-call").model_dump(mode="json", by_alias=True)
    data["calls"][1]["inbound"]["windows"] = []
    (tmp_path / "i.json").write_text(json.dumps(data))
    ran = cli("solve", "i.json", "--write-model", "program.lp", "--json")
    assert (ran.code, ran.json["model_file"]) == (3, None)
    assert "was not written" in ran.err and "No plan exists" in ran.err
    assert not (tmp_path / "program.lp").exists()
