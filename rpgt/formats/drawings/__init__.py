"""The files of drawing programs: Graphviz DOT, draw.io, GraphML and Mermaid.

Start at `dot`, `drawio`, `graphml` or `mermaid`, which decide what is a state and what is a transition. The modules
named after them only parse or write the file. What all drawings share is in `rpgt.formats.sketch`.
"""
