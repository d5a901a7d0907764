"""The files of drawing programs: Graphviz DOT, draw.io, GraphML and Mermaid."""
