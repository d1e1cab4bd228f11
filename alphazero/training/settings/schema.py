"""Every training setting, with its meaning and its range. docs/settings.md is made from this."""

from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta, Struct, field

from alphazero.network.backends.names import CPU_BACKENDS, GPU_BACKENDS

if TYPE_CHECKING:
    Backend = str
else:
    Backend = Literal["auto", *dict.fromkeys(CPU_BACKENDS + GPU_BACKENDS)]


def within(low: float, high: float) -> Meta:
    return Meta(ge=low, le=high)


class RunSettings(Struct):
    minutes: Annotated[float, within(0, 1e6)] = 15
    """The whole run's time by the clock, rating matches included. 0 means no limit."""
    iterations: Annotated[int, within(0, 10**7)] = 0
    """The run stops after this many iterations. 0 means no limit."""
    seed: Annotated[int, within(0, 2**32)] = 0
    """The seed of every random choice."""
    workers: Annotated[int, within(0, 4096)] = 0
    """The number of self-play processes. 0 means one for each core, or two if they share a GPU."""
    device: str = "auto"
    """Where the network learns and plays: `auto`, `cpu`, `cuda`, `cuda:N` or `mps`."""
    gpu_workers: Annotated[int, within(0, 4096)] = 4
    """0 keeps self-play on the CPU. Under `--ray`, this is the most workers that use a GPU."""


class NetworkSettings(Struct):
    kind: Literal["auto", "residual", "tables"] = "auto"
    """The [kind of network](networks.md). `auto` chooses one for the game. It cannot change when a
    run resumes."""
    blocks: Annotated[int, within(1, 200)] = 3
    """The number of residual blocks. It cannot change when a run resumes."""
    filters: Annotated[int, within(1, 2048)] = 32
    """The channels in each block. It cannot change when a run resumes."""
    move_cells: bool = True
    """Score each move from its two cells, if the game has `MOVE_CELLS`. It cannot change when a run
    resumes."""
    pooling: bool = True
    """Give each cell a summary of the whole board. It cannot change when a run resumes."""
    growth: bool = False
    """Enlarge the network during a long run. Setting `blocks` or `filters` turns growth off, unless
    you set it too."""
    backend: Backend = "auto"
    """The back end that runs the network in self-play. `auto` takes the fastest."""


class SearchSettings(Struct):
    simulations: Annotated[int, within(1, 100_000)] = 32
    """Simulations for each move of self-play."""
    policy: str = "puct"
    """The selection formula: `puct`, or a `.py` file that defines `score`."""
    c: Annotated[float, within(0, 1000)] = 1.5
    """PUCT's exploration constant."""
    first_play_reduction: Annotated[float, within(0, 2)] = 0.2
    """How far below its parent's value an unvisited move is assumed to be."""
    prior_temperature: Annotated[float, within(0.1, 10)] = 1.0
    """A number above 1 flattens the priors, so that the search can drop an early favourite."""
    noise_weight: Annotated[float, within(0, 1)] = 0.25
    """The share of Dirichlet noise in the root's priors, under PUCT."""
    noise_alpha: Annotated[float, within(0.001, 100)] = 1.0
    """The Dirichlet parameter of the root's noise. A small one favours a few moves."""
    proofs: bool = True
    """Carry proven wins, draws and losses up the tree."""
    lookahead: Annotated[int, within(0, 8)] = 1
    """How many moves ahead each new leaf is searched exhaustively for a forced win. It needs
    `proofs`."""
    cache: bool = True
    """Reuse the network's output for a repeated position."""
    reuse: bool = False
    """Under PUCT, keep the tree under the move that was played, and add `simulations` to it."""
    gumbel_moves: Annotated[int, within(0, 32_000)] = 0
    """Gumbel search compares this many moves at the root. 0 uses PUCT there instead."""
    gumbel_scale: Annotated[float, within(0.001, 100)] = 0.1
    """How strongly the moves' values outweigh their priors in Gumbel search."""
    full_share: Annotated[float, within(0.01, 1)] = 1.0
    """The share of moves that get a full search and are learned from (playout cap
    randomisation)."""
    decided_share: Annotated[float, within(0.01, 1)] = 1.0
    """`full_share` is multiplied by this once a game's winner is clear."""
    fast_simulations: Annotated[int, within(1, 100_000)] = 8
    """Simulations for a move that does not get a full search."""


class SelfPlaySettings(Struct):
    positions: Annotated[int, within(1, 10**7)] = 4096
    """How many moves of self-play make one iteration."""
    iteration_share: Annotated[float, within(0, 1)] = 0.0
    """An iteration grows to this share of all positions so far, and to at most 16 times
    `positions`."""
    parallel_games: Annotated[int, within(1, 16_384)] = 256
    """Games that a worker plays at once."""
    random_opening: Annotated[int, within(0, 1000)] = 8
    """Games start with up to this many random moves."""
    branch_share: Annotated[float, within(0, 1)] = 0.0
    """The share of games that start from an even position of a recent game."""
    opening_moves: Annotated[int, within(0, 100_000)] = 8
    """Under PUCT, this many moves after the random opening are drawn in proportion to their
    visits."""
    temperature: Annotated[float, within(0, 10)] = 0.4
    """Under PUCT, the temperature of moves after `opening_moves`. 0 plays the most visited move."""
    stop_when_proven: bool = False
    """End a game once its result is proven."""
    max_moves: Annotated[int, within(0, 100_000)] = 0
    """Cut a game off after this many searched moves, and let the search's value stand for the
    rest. It keeps a puzzle's failed attempts short. 0 leaves only the game's `MAX_STEPS`."""
    td_lambda: Annotated[float, within(0, 1)] = 0.9
    """Mixes the value target: 1 is the game's result, and 0 is the search's value."""
    sharpening: Annotated[float, within(0, 1000)] = 3.0
    """Under PUCT, a move that is worth d less than the most visited one has its policy target
    multiplied by exp(-sharpening x d). 0 keeps plain visit counts."""


class LearnerSettings(Struct):
    optimizer: Literal["muon", "adamw", "sgd"] = "muon"
    """With `muon`, Muon trains the hidden layers and AdamW the rest."""
    rate: Annotated[float, within(0, 1e30)] = 0.004
    """The learning rate. It falls to a hundredth of this over the second half of the run."""
    muon_boost: Annotated[float, within(0, 100)] = 2.5
    """Muon's learning rate, as a multiple of `rate`."""
    weight_decay: Annotated[float, within(0, 10)] = 0.05
    """Weight decay."""
    batch: Annotated[int, within(2, 65_536)] = 128
    """Positions in each gradient step."""
    reuse: Annotated[float, within(0.01, 100)] = 2.0
    """The most times that a position is trained on, on average."""
    window: Annotated[float, within(0.001, 1)] = 0.25
    """The replay buffer keeps this share of all positions so far, the newest ones."""
    replay_megabytes: Annotated[int, within(1, 10**6)] = 400
    """The most megabytes that the replay buffer may hold."""
    symmetries: bool = True
    """Train on the game's symmetries."""
    tying: bool = True
    """Share weights between rotations and reflections of the board. It works only from the start of
    a run."""
    value_weight: Annotated[float, within(0, 100)] = 2.0
    """Weight of the value loss."""
    ownership_weight: Annotated[float, within(0, 100)] = 0.0
    """Weight of the loss for predicting who holds each cell at the end of the game."""
    change_weight: Annotated[float, within(0, 100)] = 0.0
    """Weight of the loss for predicting which planes of the observation will soon hold more, or
    less."""
    winograd: bool = True
    """On a CPU, train with Winograd convolutions where the board is small enough."""
    threads: Annotated[int, within(0, 64)] = 0
    """The learner's threads on a CPU. 0 means half of the cores, up to four."""
    bfloat16: bool = True
    """Train in bfloat16 where the hardware supports it and Winograd convolutions are not in use."""


class TablesSettings(Struct):
    rate: Annotated[float, within(0, 1e30)] = 0.1
    """The learning rate of the rows' hidden units. All three rates fall over the second half of the
    run."""
    policy_rate: Annotated[float, within(0, 1e30)] = 0.2
    """The learning rate of the rows' scores for moves."""
    head_rate: Annotated[float, within(0, 1e30)] = 0.001
    """The learning rate of the layer that turns the hidden units into values."""
    practice: Annotated[float, within(1, 10**4)] = 700
    """How many moves [practice](tables.md#one-seat-against-chance) weighs for each position of
    self-play. Only a game of one seat against chance has practice."""


class MirrorSettings(Struct):
    rate: Annotated[float, within(0, 1e30)] = 0.002
    """The learning rate. After 1,000 steps it falls with the square root of their number."""
    batch: Annotated[int, within(2, 65_536)] = 4096
    """About how many moves, as whole games, make each gradient step."""
    reuse: Annotated[float, within(0.01, 100)] = 2.0
    """The most times that a move is trained on, on average."""
    exploration: Annotated[float, within(0.001, 1)] = 0.5
    """The share of self-play's moves that are drawn at random."""
    entropy: Annotated[float, within(0, 100)] = 0.05
    """The first strength of the pull towards even odds, in standard deviations of the return. It
    fades as the run goes on."""
    pull: Annotated[float, within(0, 100)] = 0.2
    """The strength of the pull towards the magnet, in the same units."""
    follow: Annotated[float, within(0, 1)] = 0.008
    """The share of the way to the policy that the magnet moves in each step. It falls with
    `rate`."""


class ArenaSettings(Struct):
    share: Annotated[float, within(0, 0.1)] = 0.09
    """The share of the run's time that is spent on rating matches. 0 plays none."""
    games: Annotated[int, within(0, 10_000)] = 0
    """The most games against each opponent. 0 means as many as fit in the time, or 32 under
    `gating`."""
    simulations: Annotated[int, within(0, 100_000)] = 32
    """Simulations for each move of a checkpoint that is being rated."""
    gating: bool = False
    """Self-play takes new weights only if they score 55% against the weights that it has."""
    keep: Annotated[int, within(3, 10_000)] = 16
    """Rated checkpoints kept on disk, spread over the run."""


class Settings(Struct):
    run: RunSettings = field(default_factory=RunSettings)
    network: NetworkSettings = field(default_factory=NetworkSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    selfplay: SelfPlaySettings = field(default_factory=SelfPlaySettings)
    learner: LearnerSettings = field(default_factory=LearnerSettings)
    tables: TablesSettings = field(default_factory=TablesSettings)
    mirror: MirrorSettings = field(default_factory=MirrorSettings)
    arena: ArenaSettings = field(default_factory=ArenaSettings)

    @property
    def reproducible(self) -> bool:
        """Whether nothing that the clock decides may touch the weights."""
        return self.run.workers == 1 and not self.run.minutes
