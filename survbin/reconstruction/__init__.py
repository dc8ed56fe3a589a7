"""Rebuild patients from a digitised Kaplan-Meier figure."""

from survbin.reconstruction.rebuild import reconstruct
from survbin.reconstruction.result import Reconstruction

__all__ = ["Reconstruction", "reconstruct"]
