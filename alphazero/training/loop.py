"""The AlphaZero loop."""

from alphazero.training.run import Run


def train(run: Run) -> None:
    budget, self_play, replay = run.budget, run.self_play, run.replay
    trainer, rater = run.trainer, run.rater

    self_play.use(rater.best(run.weights()))
    run.save()
    while budget.remains():
        games = self_play.finished_games()  # The workers play on through all that follows.
        if games is None:  # A signal asks to stop.
            run.save()
            return
        replay.add(games.samples)
        run.grow(games)  # When the network is outgrown.
        trainer.train(replay.buffer, games)
        budget.count_iteration()

        weights = run.weights()
        self_play.use(rater.gate(weights))  # The newest, unless `arena.gating` holds them back.
        rater.rate(weights)  # When one is due. The workers play its matches between their games.
        run.save_iteration(games)
