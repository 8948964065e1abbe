"""REL: distributions, the Nataf model and FORM. Knows limit states only through `limit_states.LimitStates`."""
