"""The decoders: one for each model, from keys in [0, 1] to a plan. They know no algorithm."""

import importlib
from collections.abc import Callable

from formulations.errors import InputError, unknown
from formulations.formulation import BUILT_IN
from formulations.instance import Instance
from heuristics.decoders.protocol import Decoder

DEFAULT = "default"

# Modules are imported on first use, so that a run loads only its own model's kernels.
_MODULES = {(model, DEFAULT): model for model in BUILT_IN} | {
    ("lateness", "penalty"): "lateness_penalty"
}
_registered: dict[tuple[str, str], Callable[[Instance], Decoder]] = {}


def register_decoder(
    model: str, decoder: Callable[[Instance], Decoder], *, name: str = DEFAULT
) -> None:
    """Let every metaheuristic run on a model of your own, or add a decoder to one of ours.

    `decoder(instance)` returns an object with `n_keys`, `evaluate(keys)` and `plan(keys)`.
    """
    if (model, name) in _MODULES:
        raise InputError(f"The model '{model}' has a built-in decoder '{name}'. Give another name.")
    if not callable(decoder):
        raise InputError("A decoder is a class or function that takes the instance.")
    _registered[model, name] = decoder


def is_built_in(instance: Instance, name: str | None = None) -> bool:
    return (instance.model, name or DEFAULT) in _MODULES


def decoder_for(instance: Instance, name: str | None = None) -> Decoder:
    """The instance's decoder of that name, or its model's own."""
    key = (instance.model, DEFAULT if name is None else str(name))
    if key in _registered:
        return _registered[key](instance)
    if key in _MODULES:
        return importlib.import_module(f"{__name__}.{_MODULES[key]}").DECODER(instance)
    known = [known for model, known in (*_MODULES, *_registered) if model == instance.model]
    if not known:
        raise InputError(
            f"The model '{instance.model}' has no decoder, so no metaheuristic can run on it. "
            "Use the method 'exact', or add one with scnd.register_decoder."
        )
    raise unknown(f"{instance.model} decoder", key[1], known)
