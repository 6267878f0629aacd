"""Definitions that board and host both import."""
