"""Transforms, features and classifiers that the stages of docs/methods.md are built from."""
