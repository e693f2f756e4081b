"""Reads the files that `CpModel.export_to_file` writes: text if the name ends in "txt", and otherwise binary."""

from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.names import printable
from subproblems.cpsat.solving import cp_model, parsed

_TEXT, _BINARY = (".pbtxt", ".txt"), (".pb", ".bin")


def is_cpsat_file(path: Path) -> bool:
    """Whether the name is that of such a file."""
    return path.name.endswith(_TEXT + _BINARY)


def read_cpsat(path: Path) -> Any:
    """The `CpModel` in a file."""
    model = cp_model().CpModel()
    from google.protobuf import message, text_format
    from ortools.sat.cp_model_pb2 import CpModelProto

    try:
        data, proto = path.read_bytes(), CpModelProto()
        text_format.Parse(data, proto) if path.name.endswith(_TEXT) else proto.ParseFromString(data)
    except OSError as error:
        raise InputError(error.strerror) from None
    except (message.DecodeError, text_format.ParseError, UnicodeDecodeError) as error:
        raise InputError(printable(f"it is not a CP-SAT model from export_to_file: {str(error)[:120]}")) from None
    size = proto.ByteSize()
    proto.DiscardUnknownFields()
    if not proto.variables or proto.ByteSize() < size:
        raise InputError("it is not a CP-SAT model, or it is from a later version of OR-Tools")
    return parsed(text_format.MessageToString(proto), model)
