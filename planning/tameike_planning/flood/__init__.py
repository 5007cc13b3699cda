"""Ogata's flood model: shallow water over two soil stores. docs/flood.md is its manual."""
