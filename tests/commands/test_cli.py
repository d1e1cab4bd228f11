"""What holds for every command."""


def test_a_flag_that_is_given_twice_gets_a_note(cli):
    outcome = cli("arena", "random", "random", "--games=4", "--games=2", "--json")
    assert (
        outcome.json["games"] == 2 and "--games takes one value. Using the last, 2" in outcome.err
    )
