import io

import pytest

from berthwise.reporting.progress import showing_progress, tracked


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_drawn_only_on_a_terminal(monkeypatch, capsys, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with showing_progress():
        for day in tracked("ab", "[red]Days"):
            print(day, sum(tracked(iter([1000, 500]), "Rows", size=int)))
    assert capsys.readouterr().out == "a 1500\nb 1500\n"
    drawn = screen.getvalue()
    assert (
        all(words in drawn for words in ("[red]Days", "1 of 2", "Rows")) if terminal else not drawn
    )
