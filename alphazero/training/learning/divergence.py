"""What any learner raises when its weights blow up."""


class DivergedError(Exception):
    """The loss is no longer a number."""
