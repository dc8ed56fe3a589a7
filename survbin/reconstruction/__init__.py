"""Rebuild patients from a digitised Kaplan-Meier figure."""

from survbin.compat.imports import on_first_use
from survbin.reconstruction.rebuild import reconstruct
from survbin.reconstruction.result import Reconstruction

__all__ = ["Reconstruction", "reconstruct"]


__getattr__ = on_first_use(__name__)
