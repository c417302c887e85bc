"""Amaranth cores. Nothing here touches a file, a simulator or a board."""
