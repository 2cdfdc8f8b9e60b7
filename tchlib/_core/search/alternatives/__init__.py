"""Other routes than the fastest. Each is the fastest way to a *via*, and the fastest from there on."""
