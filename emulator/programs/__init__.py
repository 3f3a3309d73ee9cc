"""Test anyone's program, which places, delivers and decodes in calls of its own."""

from .report import ProgramFailure, ProgramVerification
from .verify import verify_program

__all__ = ["ProgramFailure", "ProgramVerification", "verify_program"]
