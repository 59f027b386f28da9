"""What nlpgen raises and warns with."""


class NlpgenError(Exception):
    """Base of every error that nlpgen raises itself."""


class ModelError(NlpgenError, ValueError):
    """A model, its options or its declared outputs are malformed."""


class ProblemError(NlpgenError, ValueError):
    """The data given to a generated solver are malformed."""


class BuildError(NlpgenError, RuntimeError):
    """A solver could not be compiled or written."""


class FolderError(NlpgenError, OSError):
    """A folder holds no solver that can be loaded."""


class ServerError(NlpgenError, ConnectionError):
    """A solver's TCP server could not be started or reached."""


class NlpgenWarning(UserWarning):
    """Something was accepted that is probably not what the user meant."""


class DerivativeError(NlpgenError):
    """A solution has no derivative, or the solver has no code for it."""


class KinkWarning(NlpgenWarning):
    """A derivative was computed at a point where it may not exist."""
