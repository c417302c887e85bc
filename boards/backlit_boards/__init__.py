"""Boards, clocking, pin maps and the iCE40 toolchain."""
