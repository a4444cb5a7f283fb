"""From text to statements, with every syntax error explained."""
