"""The models that menus, links and files know by name. One entry here adds a model to all of them."""

from trajviz.models.presets import heterodyne, homodyne, matrices, optomechanics

MODELS = {model.name: model for model in (homodyne, heterodyne, optomechanics, matrices)}
