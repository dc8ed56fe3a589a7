"""The paper's own estimators, kept so that its numbers can be reproduced."""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
