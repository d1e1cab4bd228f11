from alphazero.bench.tools.make_exam import without


def test_a_yardstick_s_positions_are_left_out_however_they_are_reached(tmp_path):
    (tmp_path / "public.txt").write_text("1234 0\n")
    lines = ["1234 1\n", "3214 1\n", "7654 1\n", "2134 1\n"]
    assert without(lines, [tmp_path / "public.txt"]) == ["2134 1\n"]
