"""A hydro plant's quantities → channels and events. All is in arrays, in the units inside femfat."""
