"""Reads files that other systems export, in layouts that are not known beforehand."""
