"""The time that a bench says is left."""

from types import SimpleNamespace

from runner.bench import progress


def test_the_time_left_does_not_repeat_the_compilation_before_the_first_run(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(progress, "time", clock)
    counter = progress.Progress(runs=11, seconds=22.0, quiet=False)
    with counter.shown():
        clock.monotonic = lambda: 30.0
        counter.count(SimpleNamespace(seconds=2.0), {"seconds": 2.0})
    assert "1/11 runs in 30 s, about 20 s left" in capsys.readouterr().err


def test_a_long_wait_for_the_first_run_is_explained_once(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(progress, "time", clock)
    counter, said = progress.Progress(runs=10, seconds=50.0, quiet=False), []
    for moment in (15.0, 25.0, 35.0):
        clock.monotonic = lambda moment=moment: moment
        counter.refresh()
        said.append("compiles" in capsys.readouterr().err)
    assert said == [False, True, False]
