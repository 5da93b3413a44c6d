"""The library of models. Each is a `Model`, whose `about` says what to look for.

Examples
--------
>>> import trajviz as tv
>>> tv.models.homodyne.system(eta=0.5) == tv.homodyne(eta=0.5)
True
"""

from trajviz.models.library import MODELS as _MODELS
from trajviz.models.model import Model as _Model

__all__ = [name for name, model in _MODELS.items() if not model.internal_traits.tables]


def __getattr__(name: str) -> _Model:
    if name not in __all__:
        raise AttributeError(f"trajviz.models has no model {name!r}: it has {', '.join(__all__)}")
    return _MODELS[name]


def __dir__() -> list[str]:
    return sorted(__all__)
