//! Baselines and operation counts for the tool. Not part of the stable API.
