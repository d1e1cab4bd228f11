"""What the replay buffer can hold."""

import pytest
from runs import train

from alphazero import UserError, paths

SCALED = """
plain_observe = observe

def observe(state, seat):
    return plain_observe(state, seat) * np.float32(100_000)
"""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:overflow")
def test_observations_beyond_float16_get_an_error_that_says_to_scale_them(tmp_path):
    (tmp_path / "huge.py").write_text((paths.GAMES / "tictactoe.py").read_text() + SCALED)
    with pytest.raises(UserError, match="too large for replay, which holds up to 65,504"):
        train(tmp_path / "run", game=tmp_path / "huge.py", iterations=1)
