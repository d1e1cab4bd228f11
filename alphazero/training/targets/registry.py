"""The targets of a run: ours, and the user's beside them or in their place."""

from collections.abc import Sequence

from alphazero.errors import UserError
from alphazero.rules.sources.user_code import UserCode
from alphazero.training.settings.schema import LearnerSettings
from alphazero.training.targets.change import Change
from alphazero.training.targets.ownership import Ownership
from alphazero.training.targets.policy import Policy
from alphazero.training.targets.target import Target
from alphazero.training.targets.users import targets_of
from alphazero.training.targets.value import Value

OURS = (Policy, Value, Ownership, Change)  # The policy's weight is 1. The others' are settings.


def targets_in_use(settings: LearnerSettings, users: Sequence[UserCode] = ()) -> dict[str, Target]:
    ours = {kind.name: kind(getattr(settings, f"{kind.name}_weight", 1.0)) for kind in OURS}
    theirs: dict[str, Target] = {}
    for target in (each for code in users for each in targets_of(code, ours)):
        if theirs.setdefault(target.name, target) is not target:
            raise UserError(f"Two targets are named '{target.name}'. Give one another `name`.")
    return {name: each for name, each in (ours | theirs).items() if each.weight or each.essential}
