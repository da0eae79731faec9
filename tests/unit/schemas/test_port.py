import tomllib
from datetime import timedelta
from zoneinfo import ZoneInfo

import pytest

from berthwise.schemas.documents import validate
from berthwise.schemas.errors import InputError
from berthwise.schemas.settings.port import Port
from berthwise.schemas.times import parse_duration, parse_time


def test_the_template_states_the_defaults(port):
    assert port.workspace.port() == Port(name="port", timezone="UTC")


def test_the_commented_examples_are_valid(port):
    text = port.workspace.settings.read_text()
    examples = text[text.index("# [[berths]]") :].replace("\n#\n", "\n").replace("\n# ", "\n")[2:]
    assert (
        validate(Port, tomllib.loads('timezone = "UTC"\n' + examples), "x").berths[0].id
        == "North 1"
    )


def test_stored_settings_read_back_the_same(port):
    settings = port.workspace.port()
    assert Port.model_validate(settings.model_dump(mode="json")) == settings


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "[planning]\nstep_minuts = 5",
            "planning: unknown key 'step_minuts'. Did you mean 'step_minutes'?",
        ),
        (
            "[[berths]]\nid = 'A'\nlength = 5",
            "berths['A']: unknown key 'length'. Did you mean 'length_m'?",
        ),
        ("[planning]\nhorizon = 48", "planning.horizon: 48 is not a duration"),
        ("[[berths]]\nid = 'A'\nslots = 0", "berths['A'].slots is 0"),
        ("[[berths]]\nid = 'A'\n[[berths]]\nid = 'a'", "name 'A' appears 2 times"),
        ("pilot_boarding = [-94.6, 29.3]", "Write latitude first"),
        ("bbox = [3, 51, 5, 53]\npilot_boarding = [4, 52]", "outside bbox"),
        ("bbox = [5, 51, 3, 53]", "is not an area"),
        ("[[pilots.shifts]]\nstart = '6am'\nend = '14:00'", "'6am' is not a time of day"),
        (
            "[[pilots.shifts]]\nstart = '06:00'\nend = '14:00'\nrest = {earliest = "
            "'15:00', latest = '16:00', duration = '1h'}",
            "not within the 8h from 06:00",
        ),
        ("name = ", "not valid TOML"),
    ],
)
def test_wrong_settings_name_the_file_key_and_remedy(port, text, said):
    with pytest.raises(InputError) as refused:
        port.settings(f'timezone = "UTC"\n{text}\n').workspace.port()
    assert "port.toml" in str(refused.value)
    assert said in str(refused.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_saved_on_windows(port, encoding):
    port.workspace.settings.write_bytes('name = "Århus"\r\ntimezone = "UTC"\r\n'.encode(encoding))
    assert port.workspace.port().name == "Århus"


def test_durations():
    assert parse_duration("1h30min") == parse_duration("1.5h") == timedelta(minutes=90)


@pytest.mark.parametrize("text", ["2025-10-26T02:30", "2025-03-30T02:30"])
def test_a_time_in_a_clock_change_needs_its_offset(text):
    with pytest.raises(ValueError, match="Add the offset"):
        parse_time(text, ZoneInfo("Europe/Amsterdam"))
