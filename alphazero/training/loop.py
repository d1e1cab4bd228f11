"""The AlphaZero loop."""

from alphazero.training.run import Run


def train(run: Run) -> None:
    budget, self_play, replay = run.budget, run.self_play, run.replay
    learning, arena = run.learning, run.arena

    self_play.use(arena.best(run.weights()))
    run.save()
    while budget.remains():
        games = self_play.finished_games()  # The workers play on through all that follows.
        if games is None:  # A signal asks to stop.
            run.save()
            return
        replay.add(games.samples)
        run.grow(games)  # When the network is outgrown.
        learning.train(replay.buffer, games)
        budget.count_iteration()

        weights = run.weights()
        self_play.use(arena.gate(weights))  # The newest, unless `arena.gating` holds them back.
        arena.rate(weights)  # When one is due. The workers play its matches between their games.
        run.save_iteration(games)
