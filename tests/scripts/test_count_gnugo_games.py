"""Our count of games that GNU Go finished with dead stones on the board."""

import runpy

import pytest
from tools import program

from alphazero import paths

SCRIPT = paths.PACKAGE.parent / "scripts/count_gnugo_games.py"


@pytest.mark.slow
def test_we_name_gnu_go_s_winner_and_kept_games_are_not_played_again(tmp_path, capsys):
    main = runpy.run_path(str(SCRIPT))["main"]
    for gnugo in (program("gnugo"), "no-such-program"):
        main(games=4, keep=tmp_path / "games.jsonl", gnugo=str(gnugo))
        totals = capsys.readouterr().out
        assert "GNU Go's winner in 4, and its score in 4." in totals
        assert "its winner in 4." not in totals  # So the dead stones mattered.
