"""Describes the public interface of whichever Berthwise is installed, and records a release.

Run it with the release's own Python, and commit the folder that it writes:

    RELEASE/.venv/bin/python tests/releases.py tests/integration/released/NAME

`interface.txt` has one fact a line. `workspace.tar.xz` has a workspace that the release wrote, and
what the release printed of its tables and versions.
"""

import dataclasses
import enum
import inspect
import io
import json
import os
import pkgutil
import shutil
import sys
import tarfile
from contextlib import chdir, contextmanager, redirect_stdout
from datetime import UTC, datetime, timedelta
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import typer

RELEASES = Path(__file__).resolve().parent / "integration/released"
KINDS = ("ais", "calls", "tides", "charters", "bays")
MAPPED_KINDS = ("ais", "tide", "charter", "bay")
# nautical comes last, because it takes its movements from the berth plans before it.
MODELS = ("port-call", "berth-tug", "laycan", "cranes", "nautical")
FLOWS = (
    "berthwise.cli.daily_flow.daily",
    "berthwise.flows.daily.daily",
    "berthwise.flows.backfill.backfill",
)
AS_OF = "--as-of 2025-03-10T01:15"
CURRENT_PLANS = [f"plan --model {model} {AS_OF}" for model in MODELS]
# Each has the label under which its JSON keys are recorded. They run in this order.
COMMANDS = {
    "schedules list": "schedules list",
    **{f"schedules show ({model})": f"schedules show {n}" for n, model in enumerate(MODELS, 3)},
    "schedules diff": "schedules diff 1 3",
    "schedules verify": "schedules verify --all",
    "schedules reproduce": "schedules reproduce 3",
    "schedules stress": "schedules stress 3 --runs 20",
    "schedules export": "schedules export 3 --output ../schedule.csv",
    "schedules publish": "schedules publish 1",
    "plan": f"plan --model nautical --compare --draft {AS_OF}",
    "solve": "solve ../instance.json",
    "backtest": "backtest --from 2025-03-08 --to 2025-03-08",
    "ingest": "ingest calls ../calls.csv",
    # The file is in the inbox already, so nothing is asked of that address.
    "fetch": "fetch noaa --from 2025-03-01 --base-url unused",
    "derive": "derive",
    "discover": "discover",
    "zones": "zones",
    "zones --import": "zones --import ../zones.json",
}
FLOW_COMMANDS = {"run": f"run {AS_OF}", "backfill": "backfill --from 2025-03-09 --to 2025-03-09"}


def printed(line, *arguments):
    """Runs a command in this process and this folder, and returns its standard output."""
    from berthwise.cli.main import main

    command = ["berthwise", *line.split(), *arguments]
    with patch.object(sys, "argv", command), redirect_stdout(io.StringIO()) as output:
        try:
            main()
        except SystemExit as stopped:
            assert not stopped.code, f"{command} exited with {stopped.code}"
    return output.getvalue()


def answer(line, *arguments):
    return json.loads(printed(line, *arguments, "--json"))


def command_facts(command=None, name="berthwise"):
    command = command or typer.main.get_command(import_module("berthwise.cli.main").app)
    subject = f"command {name}"
    yield f"{subject}: exists"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        names = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
        kind = each.type_descriptor.annotation
        value = "no value" if kind is bool else kind.__name__
        if isinstance(kind, enum.EnumType):
            value = "a choice"
            yield from (f"{subject}: {names[0]} may be {choice.value}" for choice in kind)
        value += "" if each.default in (None, False) else f", by default {each.default}"
        yield from (f"{subject}: {flag} takes {value}" for flag in names)
        if each.required:
            yield f"{subject}: requires {names[0]}"
    for child, subcommand in getattr(command, "commands", {}).items():
        yield from command_facts(subcommand, f"{name} {child}")


def document_facts():
    """The keys of port.toml, of mapping files and of instance files."""
    from berthwise.models.registry import model_named

    documents = {"port.toml": _schema_class("Port"), "mapping": _schema_class("Mapping")}
    documents |= {f"instance {model}": model_named(model).instance_type for model in MODELS}
    mapping = import_module(documents["mapping"].__module__)
    fields = {kind: getattr(mapping, f"{kind.upper()}_FIELDS") for kind in MAPPED_KINDS}
    for kind, names in (fields | mapping.LAYOUT_FIELDS).items():
        yield from (f"mapping .columns of {kind}: has {name}" for name in names)
    for name, document in documents.items():
        schema = document.model_json_schema()
        yield from _schema_facts(schema, schema.get("$defs", {}), f"{name} ")


def _schema_class(name):
    """Finds the class by name, since its module is not public and has moved between releases."""
    package = import_module("berthwise.schemas")
    found = pkgutil.walk_packages(package.__path__, "berthwise.schemas.")
    module = next(each.name for each in found if each.name.endswith(f".{name.lower()}"))
    return getattr(import_module(module), name)


def _schema_facts(schema, definitions, path):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    subject = path.strip()
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{subject}: may be {json.dumps(value)}"
    yield from (f"{subject}: requires {key}" for key in schema.get("required", ()))
    for key, child in schema.get("properties", {}).items():
        default = child.get("default")
        plain = isinstance(default, str | int | float)
        yield f"{subject}: has {key}" + (f", by default {json.dumps(default)}" if plain else "")
        yield from _schema_facts(child, definitions, f"{path}.{key}")
    for child in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from _schema_facts(child, definitions, path)
    for key, mark in (("items", "[]"), ("additionalProperties", ".*")):
        if isinstance(schema.get(key), dict):
            yield from _schema_facts(schema[key], definitions, path + mark)


def python_facts():
    api = import_module("berthwise.api")
    for name in api.__all__:
        value, subject = getattr(api, name), f"python berthwise.api.{name}"
        yield f"{subject}: exists"
        yield from (_class_facts if inspect.isclass(value) else _function_facts)(value, subject)
    for path in FLOWS:
        module, _, name = path.rpartition(".")
        flow = getattr(import_module(module), name)
        yield f"python {path}: is the flow {flow.name}"
        yield from _function_facts(flow.fn, f"python {path}")
        result = inspect.signature(flow.fn, eval_str=True).return_annotation
        yield from _class_facts(result, f"python {path}()")


def _class_facts(cls, subject):
    if issubclass(cls, enum.Enum):
        yield from (f"{subject}: has {each.name} = {each.value}" for each in cls)
        return
    if issubclass(cls, Exception):
        yield from (f"{subject}: is a kind of {base.__name__}" for base in cls.__mro__[1:-2])
        yield f"{subject}: has exit_code = {cls.exit_code}"
        return
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    yield from (f"{subject}: has {field.name}" for field in fields)
    if not fields:
        yield from _function_facts(cls, subject)
    for name, member in inspect.getmembers(cls):
        if not name.startswith("_"):
            yield f"{subject}: has {name}"
            if inspect.isfunction(member):
                yield from _function_facts(member, f"{subject}.{name}")


def _function_facts(function, subject):
    for place, each in enumerate(inspect.signature(function).parameters.values(), 1):
        positional = each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
        default = "" if each.default is each.empty else f", by default {each.default!r}"
        where = f" in place {place}" if positional else ""
        yield f"{subject}: takes {each.name} as {each.kind.description}{where}{default}"
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{subject}: requires {each.name}"


def columns():
    """The columns of the `main` schema of the workspace in this folder."""
    query = """SELECT table_name, column_name, data_type FROM information_schema.columns
        WHERE table_schema = 'main' AND table_catalog = current_database()"""
    return [tuple(row.values()) for row in answer("sql", query)]


def column_facts():
    return [f"sql {table}: has {column} {kind}" for table, column, kind in columns()]


def json_facts(commands):
    """Runs the commands in the unpacked workspace in this folder, which they change."""
    for label, line in commands.items():
        if label == "run":
            shutil.copy("../calls.csv", "inbox/later.csv")
        if label == "fetch":
            Path("inbox/ais").mkdir(exist_ok=True)
            Path("inbox/ais/ais-2025-03-01.csv.zst").touch()
        yield from _key_facts(answer(line), f"json {label} ")


def export_facts():
    for table in ("activities", "calls", "advice"):
        printed(f"schedules export 3 --table {table} --output ../export.csv")
        header = Path("../export.csv").read_text("utf-8-sig").splitlines()[0].split(",")
        yield from (f"export {table}: has {name} in place {n}" for n, name in enumerate(header, 1))
    printed("schedules export 3 --output ../export.json")
    yield from _key_facts(json.loads(Path("../export.json").read_text("utf-8")), "export dcsa ")


def _key_facts(value, path):
    if isinstance(value, list):
        for item in value:
            yield from _key_facts(item, f"{path}[]")
    # The keys of these say which phases ran and which libraries differ, so they vary by run.
    elif isinstance(value, dict) and not path.endswith((".timings", ".libraries")):
        for key, item in value.items():
            yield f"{path.strip()}: has {key}"
            yield from _key_facts(item, f"{path}.{key}")


def unpack(release, folder):
    with tarfile.open(release / "workspace.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "port"


def _ais_lines():
    """Three ships anchor and then call with a tug, and a fourth is still at sea."""
    station, roads, base = (50.0, 0.0), (49.98, -0.05), (50.09, 0.12)
    yield "mmsi,time,lat,lon,sog,cog,heading,status,name,type,length"
    yield "299000001,2025-03-10T00:00:00,48.8,0,15,0,0,0,ALPHA,70,180"
    for n, berth in enumerate([(50.1, 0.11), (50.1, 0.1), (50.11, 0.14)], 1):
        start, leaves = datetime(2025, 3, 5 + n, tzinfo=UTC), 8 + n
        ship = [(0, (49.9, -0.1)), (1, roads), (3, roads), (3.5, station), (4.5, berth)]
        ship += [(leaves, berth), (leaves + 1, station), (leaves + 2, (49.9, -0.1))]
        halfway = tuple((a + b) / 2 for a, b in zip(station, berth, strict=True))
        tug = [(3, base), (4, halfway), (4.5, berth), (5, base)]
        yield from _track(f"29900001{n}", f"PAST {n},70,160", start, ship, roads)
        yield from _track("299000020", "TUG,52,30", start, tug, roads)


def _track(mmsi, particulars, start, waypoints, roads):
    for (first, here), (last, there) in pairwise(waypoints):
        steps = round((last - first) * 12)
        for step in range(steps):
            lat, lon = (a + (b - a) * step / steps for a, b in zip(here, there, strict=True))
            speed, status = (7, 0) if here != there else (0, 1 if here == roads else 5)
            heading = 10 * step if status == 1 else 30
            at = f"{start + timedelta(hours=first, minutes=5 * step):%FT%T}"
            yield f"{mmsi},{at},{lat:.5f},{lon:.5f},{speed},30,{heading},{status},{particulars}"


def _write_workspace(folder):
    """Versions 1 and 2 are a plan and a what-if, and 3 to 7 are each model's current plan."""
    shutil.copytree(RELEASES / "port", folder / "port")
    with chdir(folder / "port"):
        Path("inbox/ais.csv").write_text("\n".join(_ais_lines()) + "\n")
        for kind in KINDS:
            printed(f"ingest {kind} inbox/{kind}.csv")
        printed("plan --as-of 2025-03-10T01:00")
        printed("plan --as-of 2025-03-10T01:00 --late BRAVO=2h")
        printed(f"plan {AS_OF} --pin CORAL@2025-03-10T11:00")
        for line in CURRENT_PLANS * 2:
            printed(line)
        tables = sorted({table for table, _, _ in columns()})
        versions = [each["schedule_id"] for each in answer("schedules list")]
        assert sorted(versions) == list(range(1, 8)), versions
        answers = {
            "rows": {table: answer("sql", f"FROM {table}") for table in tables},
            "versions": [answer(f"schedules show {n}") for n in sorted(versions)],
        }
        (folder / "answers.json").write_text(json.dumps(answers))
        (folder / "zones.json").write_text(printed("zones"))
    (folder / "calls.csv").write_text("vessel,berth,eta\nHOTEL,Q1,2025-03-20T06:00\nINDIA,Q1,x\n")
    shutil.copy(RELEASES.parents[2] / "examples/instances/cranes-2.json", folder / "instance.json")


def record(release):
    release.mkdir(exist_ok=True)
    facts = {*command_facts(), *document_facts()}
    with TemporaryDirectory() as temporary:
        written = Path(temporary) / "written"
        _write_workspace(written)
        with tarfile.open(release / "workspace.tar.xz", "w:xz") as archive:
            for path in sorted(written.iterdir()):
                archive.add(path, path.name)
        with chdir(unpack(release, Path(temporary) / "commands")):
            facts |= {*column_facts(), *export_facts(), *json_facts(COMMANDS)}
        # Prefect reads its server's address at its first import, so one server must outlive both.
        with chdir(unpack(release, Path(temporary) / "flows")), _prefect(Path(temporary)):
            facts |= {*json_facts(FLOW_COMMANDS), *python_facts()}
    in_order = sorted(facts, key=lambda fact: fact.split(": ", 1))
    (release / "interface.txt").write_text("\n".join(in_order) + "\n", "utf-8")


@contextmanager
def _prefect(home):
    from berthwise.flows.server import QUIET, temporary_server

    with temporary_server(home) as address:
        server = {"PREFECT_API_URL": address, "PREFECT_HOME": str(home), "NO_PROXY": "127.0.0.1"}
        with patch.dict(os.environ, QUIET | server):
            yield


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
