"""Every training setting, with its meaning and its range. docs/settings.md is made from this."""

from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta, Struct, field

from alphazero.network.backends.names import CPU_BACKENDS, GPU_BACKENDS

if TYPE_CHECKING:
    Backend = str
else:
    Backend = Literal["auto", *dict.fromkeys(CPU_BACKENDS + GPU_BACKENDS)]


def about(meaning: str, low: float | None = None, high: float | None = None) -> Meta:
    return Meta(description=meaning, ge=low, le=high)


class RunSettings(Struct):
    minutes: Annotated[float, about("Wall-clock budget, arena included. 0: no limit.", 0, 1e6)] = 15
    iterations: Annotated[int, about("Stop after this many iterations. 0: no limit.", 0, 10**7)] = 0
    seed: Annotated[int, about("Seed of every random choice.", 0, 2**32)] = 0
    workers: Annotated[int, about("Self-play processes. 0: one for each core.", 0, 4096)] = 0
    device: Annotated[str, about("`auto`, `cpu`, `cuda`, `cuda:N` or `mps`.")] = "auto"
    gpu_workers: Annotated[
        int, about("The most workers that use the GPU. The others use their CPU.", 0, 4096)
    ] = 4


class NetworkSettings(Struct):
    blocks: Annotated[int, about("Residual blocks. It cannot change on resuming.", 1, 200)] = 3
    filters: Annotated[int, about("Channels of each block. Nor can this.", 1, 2048)] = 32
    move_cells: Annotated[
        bool, about("Score moves by the game's MOVE_CELLS, if it has any. Nor can this.")
    ] = True
    pooling: Annotated[
        bool, about("On a board, tell each cell of the whole board. Nor can this.")
    ] = True
    growth: Annotated[
        bool, about("Enlarge it in a long run. Giving blocks or filters alone turns this off.")
    ] = False
    backend: Annotated[Backend, about("What runs the network in self-play.")] = "auto"


class SearchSettings(Struct):
    simulations: Annotated[int, about("Simulations for each move of self-play.", 1, 100_000)] = 32
    policy: Annotated[
        str, about("The selection formula: `puct`, or a `.py` file that defines `score`.")
    ] = "puct"
    c: Annotated[float, about("PUCT's exploration constant.", 0, 1000)] = 1.5
    first_play_reduction: Annotated[
        float, about("How far below its parent's value an unvisited move starts.", 0, 2)
    ] = 0.2
    prior_temperature: Annotated[
        float,
        about("Above 1 flattens the priors, so that an early favourite can be dropped.", 0.1, 10),
    ] = 1.0
    noise_weight: Annotated[float, about("Share of noise in the root's priors.", 0, 1)] = 0.25
    noise_alpha: Annotated[float, about("Dirichlet parameter of that noise.", 0.001, 100)] = 1.0
    proofs: Annotated[bool, about("Carry proven wins, draws and losses up the tree.")] = True
    lookahead: Annotated[int, about("Moves searched exactly at each leaf; needs proofs.", 0, 8)] = 1
    cache: Annotated[bool, about("Reuse the network's output for a repeated position.")] = True
    gumbel_moves: Annotated[
        int,
        about("Above 0: Gumbel root search over this many moves, with its own targets.", 0, 32_000),
    ] = 0
    gumbel_scale: Annotated[
        float, about("How far the moves' values outweigh their priors there.", 0.001, 100)
    ] = 0.1
    full_share: Annotated[
        float,
        about("Playout cap randomisation: share of moves searched in full and learned.", 0.01, 1),
    ] = 1.0
    decided_share: Annotated[
        float, about("Multiplies that share once a game's winner is plain.", 0.01, 1)
    ] = 1.0
    fast_simulations: Annotated[int, about("Simulations for the other moves.", 1, 100_000)] = 8


class SelfPlaySettings(Struct):
    positions: Annotated[int, about("Moves played for each iteration.", 1, 10**7)] = 4096
    parallel_games: Annotated[int, about("Games that a worker plays at once.", 1, 16_384)] = 256
    random_opening: Annotated[
        int, about("Games start with up to this many random moves.", 0, 1000)
    ] = 8
    branch_share: Annotated[
        float, about("Share of games that branch from an even position of a recent game.", 0, 1)
    ] = 0.0
    opening_moves: Annotated[
        int, about("Moves after those played at temperature 1.", 0, 100_000)
    ] = 8
    temperature: Annotated[float, about("Temperature of the later moves.", 0, 10)] = 0.4
    stop_when_proven: Annotated[bool, about("End a game once its result is proven.")] = False
    td_lambda: Annotated[
        float, about("Value target: 1 is the game's result, 0 the search's value.", 0, 1)
    ] = 0.9
    sharpening: Annotated[
        float,
        about("Policy target: visits times exp(this x shortfall in value). 0: visits.", 0, 1000),
    ] = 3.0


class LearnerSettings(Struct):
    optimizer: Annotated[
        Literal["muon", "adamw", "sgd"], about("Muon takes hidden layers, and AdamW the rest.")
    ] = "muon"
    rate: Annotated[
        float, about("Learning rate, until it falls to a hundredth over the second half.", 0, 1e30)
    ] = 0.004
    muon_boost: Annotated[float, about("Muon's rate, as a multiple of `rate`.", 0, 100)] = 2.5
    weight_decay: Annotated[float, about("Weight decay.", 0, 10)] = 0.05
    batch: Annotated[int, about("Positions in each gradient step.", 2, 65_536)] = 128
    reuse: Annotated[
        float, about("The most times that a position is trained on, on average.", 0.01, 100)
    ] = 2.0
    window: Annotated[
        float, about("The newest share of all positions that replay keeps.", 0.001, 1)
    ] = 0.25
    replay_megabytes: Annotated[int, about("The most that replay may hold.", 1, 10**6)] = 400
    symmetries: Annotated[bool, about("Train on the game's symmetries.")] = True
    tying: Annotated[
        bool, about("Tie the weights by those that turn or mirror the board, from the start.")
    ] = True
    value_weight: Annotated[float, about("Weight of the value loss.", 0, 100)] = 2.0
    ownership_weight: Annotated[
        float, about("Weight of predicting the final board's first planes, one a seat.", 0, 100)
    ] = 0.0
    change_weight: Annotated[
        float, about("Weight of predicting which planes will soon hold more, or less.", 0, 100)
    ] = 0.0
    winograd: Annotated[bool, about("On a CPU, train small boards by Winograd convolutions.")] = (
        True
    )
    threads: Annotated[int, about("On a CPU. 0: half of the cores, up to four.", 0, 64)] = 0
    bfloat16: Annotated[bool, about("Else train in bfloat16 where the hardware has it.")] = True


class ArenaSettings(Struct):
    share: Annotated[float, about("Share of the run to spend on rating. 0: none.", 0, 0.1)] = 0.09
    games: Annotated[
        int,
        about("The most games against each opponent. 0: as fit, or 32 under gating.", 0, 10_000),
    ] = 0
    simulations: Annotated[int, about("Simulations a move for a rated checkpoint.", 0, 100_000)] = (
        32
    )
    gating: Annotated[
        bool, about("Self-play takes new weights only if they score 55% against its own.")
    ] = False
    keep: Annotated[
        int, about("Rated checkpoints kept on disk, spread over the run.", 3, 10_000)
    ] = 16


class Settings(Struct):
    run: RunSettings = field(default_factory=RunSettings)
    network: NetworkSettings = field(default_factory=NetworkSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    selfplay: SelfPlaySettings = field(default_factory=SelfPlaySettings)
    learner: LearnerSettings = field(default_factory=LearnerSettings)
    arena: ArenaSettings = field(default_factory=ArenaSettings)

    @property
    def reproducible(self) -> bool:
        """Whether nothing that the clock decides may touch the weights."""
        return self.run.workers == 1 and not self.run.minutes
