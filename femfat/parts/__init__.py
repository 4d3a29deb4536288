"""The families of parts: dimensions, outline, named loads, nominal stress and handbook Kt."""
