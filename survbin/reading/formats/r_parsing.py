"""Parse an R file, passing over the kinds of object at which the library would stop."""

import io
from typing import Any

from rdata.parser import DEFAULT_ALTREP_MAP, RData, RObject, RObjectType, parse_data
from rdata.parser._parser import parse_r_object_info
from rdata.parser._xdr import ParserXDR

# R's codes for a raw vector, a weak reference, a package's environment, and objects that are
# nothing but their code.
_RAW = 24
_WEAK = 23
_PACKAGE = 248
_PASSED_OVER = (_RAW, _WEAK, _PACKAGE, 247, 250, 252)
_HAS_ATTRIBUTES = 1 << 9


class _Parser(ParserXDR):
    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> RObject:
        if info_int is not None and info_int & 255 not in _PASSED_OVER:
            return super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        flags = self.parse_int()
        if flags & 255 not in _PASSED_OVER:
            self.file.seek(-4, io.SEEK_CUR)
            return super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        nothing = RObject(parse_r_object_info(RObjectType.NILVALUE.value), None, None, None, None)
        if flags & 255 == _RAW:
            self.file.seek(self.parse_int(), io.SEEK_CUR)
        elif flags & 255 == _WEAK:
            reference_list.append(nothing)
        elif flags & 255 == _PACKAGE:
            self.parse_int()
            self._parse_vector_value(reference_list, bytecode_rep_list)
            reference_list.append(nothing)
        if flags & 255 in (_RAW, _WEAK) and flags & _HAS_ATTRIBUTES:
            self.parse_R_object(reference_list, bytecode_rep_list)
        return nothing


def parse(content: bytes) -> RData:
    body = content[5:] if content.startswith(b"RDX") else content
    if not body.startswith(b"X\n"):
        return parse_data(content)
    parser = _Parser(
        memoryview(body[2:]), expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP
    )
    return parser.parse_all()
